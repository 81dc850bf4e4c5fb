"""The uniform line's compiled kernels."""
