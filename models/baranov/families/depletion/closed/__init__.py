"""One population that no animal joins."""
