"""The files of other programs, and safe writing."""
