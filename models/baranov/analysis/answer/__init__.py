"""A comparison's one answer, which allows for the choice of model."""
