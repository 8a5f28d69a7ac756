"""From a load to the lightest joint that carries it."""
