"""Strain by mode of ground movement without finite elements: our models, and screening with any model."""
