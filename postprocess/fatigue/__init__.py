"""Fatigue and fretting measures, and the static capacity."""
