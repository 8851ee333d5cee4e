"""Our results as Orekit's own objects."""

from .ephemeris import to_propagator, to_state
from .ranges import to_orekit_leos, to_orekit_ranges

__all__ = ["to_orekit_leos", "to_orekit_ranges", "to_propagator", "to_state"]
