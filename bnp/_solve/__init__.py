"""`solve`, `bound`, `read`, `check` and `verify`, and the registry of families."""
