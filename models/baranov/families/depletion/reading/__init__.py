"""From a long or a wide table to catch and effort by period."""
