"""Fitting the tool to measurements."""
