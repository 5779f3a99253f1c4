"""`psi risk`: from fault displacement hazard to annual rates of failure."""
