"""Two bodies of the user's own."""
