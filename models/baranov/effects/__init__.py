"""Formulas for parameters: from text, through a design, to a problem with effects."""
