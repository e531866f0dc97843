"""A user's own PyMC model, as a study. Only `study` and `variables` are free of PyMC."""
