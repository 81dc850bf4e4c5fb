"""The designers, their policies and the result."""
