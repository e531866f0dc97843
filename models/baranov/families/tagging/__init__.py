"""Mortality from tag recoveries (Hiramatsu, ch. V; Kitada and Kishino; Hoenig; Brownie)."""
