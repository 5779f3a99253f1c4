"""Tables that are curves: of hazard, of surveyed ground, and of stress against strain."""
