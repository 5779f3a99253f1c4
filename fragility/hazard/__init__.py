"""Hazard curves, and the annual rates that follow from them."""
