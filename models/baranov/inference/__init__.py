"""Optimisation, Laplace, NUTS, criteria, intervals and checks. Nothing here knows a family."""
