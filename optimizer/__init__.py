"""Targets, the search and the published schedules. They are given functions from a bore to its tracks."""
