"""The flow curve in the input file of another solver."""
