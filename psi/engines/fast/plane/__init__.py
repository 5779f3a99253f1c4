"""The beam and the band solver for a pipe that stays in one plane: x, y and a rotation at each node."""
