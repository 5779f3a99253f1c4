"""`psi sweep`: solve a Latin hypercube of crossings."""
