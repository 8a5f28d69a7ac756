"""The keys of a case file: their schema, limits and defaults."""
