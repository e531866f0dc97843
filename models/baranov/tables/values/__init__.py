"""Cells as checked numbers, dates and labels."""
