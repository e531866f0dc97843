"""Depletion and removal (Hiramatsu, ch. VI)."""
