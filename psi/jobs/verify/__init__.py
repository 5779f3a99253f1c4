"""`psi verify`: rerun a small study, refit it, and compare with a committed baseline."""
