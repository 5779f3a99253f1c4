"""A finished sweep, read at common offsets for a fit."""
