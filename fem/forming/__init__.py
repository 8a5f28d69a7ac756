"""The formed joint: its tool, and the four steps of the joining."""
