"""`psi facility`: wells, caprock, wellheads and pressure vessels, by published regressions."""
