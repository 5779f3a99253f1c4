"""`psi reliability`: reliability indices of a section or a line."""
