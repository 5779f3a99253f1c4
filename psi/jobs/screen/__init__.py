"""`psi screen`: strain and failure probability from regressions, with no finite elements."""
