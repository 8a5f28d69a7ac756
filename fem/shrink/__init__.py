"""The shrink fit."""
