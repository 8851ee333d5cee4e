"""Position a geostationary data relay from its LEO users' signals."""

__version__ = "0.1.0"
