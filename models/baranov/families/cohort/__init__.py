"""Cohort analysis: a stock back-calculated from its catches at age."""
