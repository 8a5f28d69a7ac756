"""Many cases, on one machine or a cluster."""
