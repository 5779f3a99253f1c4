"""Fitting to analyses or observations: damage models, fragility curves and repair rates."""
