"""Results as words and tables."""
