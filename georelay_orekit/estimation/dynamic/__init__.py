"""The dynamic filter and its smoother. `tracker` is the way in."""
