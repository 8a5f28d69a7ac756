"""The public name under which the manual gives the reader of CalculiX's results."""

from hubshape.fem.calculix.results import CalculixResult, read_results

__all__ = ["CalculixResult", "read_results"]
