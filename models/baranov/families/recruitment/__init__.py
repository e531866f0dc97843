"""Stock and recruitment (Hiramatsu, ch. III)."""
