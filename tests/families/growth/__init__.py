"""A tiny family, which proves the recipe in docs/architecture.md."""
