"""Several models, fitted and ranked."""
