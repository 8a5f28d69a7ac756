"""Measured points."""
