"""Designers: each builds a problem, calls a solver and verifies the answer."""
