"""Solvers that see a cost and cuts, and no geometry."""
