"""Measured points: their alignment with the bore, and its form error."""
