"""What users get back: fits, posteriors and comparisons."""
