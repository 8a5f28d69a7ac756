"""The joining processes, one to a sub-folder."""
