"""NUTS, its diagnostics, WAIC and LOO."""
