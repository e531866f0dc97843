"""Plans a study: the precision that each size of it would give."""
