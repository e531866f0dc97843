"""Text, HTML, figures and files. Nothing here computes a statistic."""
