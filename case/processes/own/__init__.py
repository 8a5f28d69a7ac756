"""A solver of the user's own in place of that of a joining process."""
