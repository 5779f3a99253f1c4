"""Latin-hypercube sweeps: sampling, supervised workers, and a store that survives interruption."""
