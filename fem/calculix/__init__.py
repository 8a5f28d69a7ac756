"""The joining as a CalculiX deck, and that solver's results."""
