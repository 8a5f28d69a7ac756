"""The files of the closed-form checks."""
