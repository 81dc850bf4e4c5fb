"""Patterns: their values, peaks and figures of merit."""
