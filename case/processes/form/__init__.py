"""Forming: a punch upsets the blank into the bore."""
