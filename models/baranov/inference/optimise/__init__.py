"""Finds the maximum of a likelihood, and the covariance there."""
