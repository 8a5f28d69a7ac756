"""A case, resolved into the objects that a run needs."""
