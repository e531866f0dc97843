"""Turns a PyTensor graph into machine code, with the data as inputs.

PyTensor's own backends take seconds a graph and need PyTensor to run the result. These models are
small, so a direct translation to LLVM takes a tenth of a second, and its object code loads with
llvmlite alone. A graph that cannot be translated, compiled or loaded runs on PyTensor instead.
"""
