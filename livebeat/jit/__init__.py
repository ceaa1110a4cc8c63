"""Compiles the kernels with numba."""
