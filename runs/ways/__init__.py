"""The ways of joining, one to a sub-folder."""
