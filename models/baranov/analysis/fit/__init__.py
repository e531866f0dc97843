"""A maximum-likelihood fit, with its intervals, checks and predictions."""
