"""Two bodies of the user's own, pressed together by a force."""
