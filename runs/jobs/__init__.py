"""Simulating and optimising into a run folder."""
