"""Ranges, stations and calibrations. `tracking_file` is the way in."""
