"""The public name under which the manual gives the reader of CalculiX's results."""

from hubshape.fem.calculix.results import read_results

__all__ = ["read_results"]
