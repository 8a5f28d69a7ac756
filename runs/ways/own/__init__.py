"""A solver of the user's own in place of that of a way of joining."""
