"""The engine that integrates random effects out of a likelihood."""
