"""Reading a flow curve from a table."""
