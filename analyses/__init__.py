"""Reproduces the five source papers, on Baranov's public interface alone."""
