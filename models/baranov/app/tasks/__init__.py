"""What the app's worker processes do. The server never imports these, and so starts at once."""
