"""The beam and the band solver in three dimensions: three displacements and three rotations at each node."""
