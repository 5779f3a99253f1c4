"""A table or a map of pipe segments, read into cases."""
