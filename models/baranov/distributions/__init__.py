"""Error distributions and the catch equation, shared by the families.

Distributions work along the last axis, so that parameters may carry leading axes. Every branch of a
switch is kept finite, because the gradient passes through the unused one as well.
"""
