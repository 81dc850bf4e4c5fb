"""Parsers of far-field files, one a vendor. Each gives a list of FarField records."""
