"""Finds the column of each role, and accounts for the others."""
