"""A problem, its PyMC model, and the engine that runs the kernels cut from it."""
