"""The public functions, which ``import hubshape`` gives."""
