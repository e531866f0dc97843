"""The public classes. They hold records, and hand all work to the floors below."""
