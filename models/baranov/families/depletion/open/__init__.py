"""A season with pulses of recruits."""
