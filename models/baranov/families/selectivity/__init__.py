"""Size selection by towed gear and gillnets (Hiramatsu, ch. IV, and the SELECT method)."""
