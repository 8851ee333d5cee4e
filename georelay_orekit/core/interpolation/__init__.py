"""Polynomial interpolation: in a sliding window for smooth grids, and in a chosen one for any table."""

from .sliding import lagrange

__all__ = ["lagrange"]
