"""A model together with its data: a family's with a table, or a user's own PyMC model."""
