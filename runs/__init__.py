"""What happens in a run folder."""
