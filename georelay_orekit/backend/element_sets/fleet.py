"""SGP4 for many satellites at the same times, with as few calls into Java as will do."""

from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from ...core.errors import GeorelayError
from ...core.time.epochs import Epochs
from ...core.trajectory import Orbit
from ...core.types import Floats
from ..dates import from_date, to_date
from ..frames import gcrf
from ..propagation import PropagatedOrbit
from ..runtime.jvm import adopt, context, doubles_of_each, java_errors, java_list, orekit
from ..sgp4 import ElementSet, Sgp4Orbit

_PROPAGATOR = "propagation.analytical.tle.TLEPropagator"
_POSITION, _DATE = ("getPVCoordinates", "getPosition", "toArray"), "org.orekit.time.AbsoluteDate"


def as_element_sets(orbit: Orbit) -> Sgp4Orbit | None:
    """The orbit as ours, if it is SGP4's: from a file, or from Orekit's `TLE` or its propagator."""
    if isinstance(orbit, PropagatedOrbit) and isinstance(orbit.propagator, orekit(_PROPAGATOR)):
        tle = adopt(orbit.propagator).getTLE()
        return Sgp4Orbit([ElementSet(from_date(tle.getDate()), tle)], orbit.name)
    return orbit if isinstance(orbit, Sgp4Orbit) else None


def fleet_positions(element_sets: Sequence[ElementSet], epochs: Epochs) -> Floats:
    """GCRF positions: epochs × satellites × 3. A satellite's are NaN if SGP4 fails at any epoch.

    The dates, and the rotation from TEME at each, are made once for all.
    """
    dates, teme = [to_date(epoch) for epoch in epochs], context().getFrames().getTEME()
    positions, in_java = np.full((len(epochs), len(element_sets), 3), np.nan), java_list(dates)
    for k, elements in enumerate(element_sets):
        with suppress(GeorelayError), java_errors("SGP4 fails"):
            sgp4 = orekit(_PROPAGATOR).selectExtrapolator(adopt(elements.tle), teme)
            positions[:, k] = doubles_of_each(sgp4, _POSITION, _DATE, in_java).reshape(-1, 3)
    with java_errors("Orekit cannot turn TEME into GCRF"):
        rotations = [teme.getStaticTransformTo(gcrf(), date).getRotation() for date in dates]
        matrices = np.array([np.array(rotation.getMatrix()) for rotation in rotations])
    return positions @ matrices.transpose(0, 2, 1)
