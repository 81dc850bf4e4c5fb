"""Figures of merit of given weights, and the result type."""
