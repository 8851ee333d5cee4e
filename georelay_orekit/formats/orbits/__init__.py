"""Orbit formats, one file each. `orbit_file` is the way in."""
