"""Steels, and flow curves from the records of tests."""
