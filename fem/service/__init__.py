"""The joint under its service load."""
