"""Reliability indices of a limit state, and the survival of a line of parts."""
