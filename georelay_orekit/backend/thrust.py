"""The orbit that a burn leads to."""

import numpy as np

from ..core.axes import orbital_axes
from ..core.burn import Burn
from ..core.time.epochs import Epochs
from ..core.types import Floats
from .dates import to_date
from .forces import MASS_KG, Forces
from .frames import gcrf
from .propagation import PropagatedOrbit, numerical_orbit
from .runtime.jvm import orekit
from .states import to_vector

_SPECIFIC_IMPULSE_S = 1e12  # the mass stays as it is, so the acceleration is steady
_LEAD_S = 1.0  # integration begins before the thrust, so that Orekit sees it start


def orbit_after(burn: Burn, state: Floats, forces: Forces) -> PropagatedOrbit:
    """The orbit from the start of a burn on, given the GCRF state just before it.

    Finite thrust keeps its direction on the radial, along-track and cross-track axes.
    """
    size = float(np.linalg.norm(burn.delta_v_mps))
    if burn.duration_s == 0 or size == 0:
        kick = burn.delta_v_mps @ orbital_axes(state[:3], state[3:], "GCRF")
        return numerical_orbit(burn.time, np.concatenate([state[:3], state[3:] + kick]), forces)
    thrust = orekit("forces.maneuvers.ConstantThrustManeuver")(
        to_date(burn.time),
        float(burn.duration_s),
        MASS_KG * size / burn.duration_s,
        _SPECIFIC_IMPULSE_S,
        orekit("attitudes.LofOffset")(gcrf(), orekit("frames.LOFType").QSW),
        to_vector(burn.delta_v_mps / size),
    )
    before = numerical_orbit(burn.time, state, forces).at(Epochs.after(burn.time, -_LEAD_S))
    earlier = np.concatenate([before.position_m[0], before.velocities[0]])
    return numerical_orbit(before.epochs[0], earlier, forces, extra=[thrust])
