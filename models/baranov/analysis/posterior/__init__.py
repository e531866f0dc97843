"""A posterior, with its criteria and checks."""
