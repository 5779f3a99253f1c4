"""`psi repair-rate`: repairs per km under a lateral spread or settlement."""
