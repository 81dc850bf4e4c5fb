"""Manifolds, regions and constraints."""
