"""What a user asks for: the keys, what each process brings, and the resolved case."""
