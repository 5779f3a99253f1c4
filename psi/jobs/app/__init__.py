"""`psi app`: a crossing in the browser. The page holds all state; the server answers one question at a time."""
