"""`psi tornado`: change one key at a time, and rank the keys by their effect."""
