"""Lines and polygons on the ellipsoid. It knows nothing of pipes, and needs the maps extra."""
