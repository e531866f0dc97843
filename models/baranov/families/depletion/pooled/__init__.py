"""Many sites in one model."""
