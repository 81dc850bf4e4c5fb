"""Numba kernels. They allocate nothing: callers pass every array."""
