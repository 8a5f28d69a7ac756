"""The elastic shrink fit."""
