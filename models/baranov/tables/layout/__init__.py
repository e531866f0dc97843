"""Finds a table among cells, and picks, groups and reshapes its rows."""
