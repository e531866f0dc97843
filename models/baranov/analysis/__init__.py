"""Fits, posteriors and rankings, as plain frozen records."""
