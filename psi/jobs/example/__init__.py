"""`psi example`: list or copy out the shipped examples and studies."""
