"""Exports for the workshop, and corrections from measured parts."""
