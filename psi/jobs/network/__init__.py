"""`psi network`: repair rates and failure probabilities across a table of segments."""
