"""A solver's export of a whole array: a pattern for each port, an index, and an S-matrix."""
