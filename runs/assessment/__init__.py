"""Assessing a joint, and searching for the one that endures most."""
