"""`psi fit` and `psi study`: damage models and fragility curves."""
