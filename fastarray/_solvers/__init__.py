"""Solvers. They see a Gram matrix, rows and a peak search, never an antenna."""
