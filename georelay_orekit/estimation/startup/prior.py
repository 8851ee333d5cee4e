"""A rough orbit that the user gives."""

from typing import NamedTuple

import numpy as np

from ...backend.forces import Forces
from ...backend.orbits import OrbitLike, as_orbit, sample
from ...backend.propagation import numerical_orbit
from ...core.errors import InputError
from ...core.time.epochs import Epoch
from ...core.types import Floats

_STALEST_PRIOR_S = 31 * 86_400.0


class Prior(NamedTuple):
    """The user's orbit at one time, in GCRF."""

    time_ns: int
    state: Floats

    @classmethod
    def of(cls, orbit: OrbitLike, wanted: Epoch | None) -> "Prior":
        """At the time wanted, or at the nearest that the orbit covers."""
        orbit = as_orbit(orbit)
        if wanted is None:
            wanted = orbit.span[1] if orbit.span else orbit.epoch
        if wanted is None:
            raise InputError("the prior orbit has no epoch yet", "Feed the filter some ranges first.")
        epoch = min(max(wanted, orbit.span[0]), orbit.span[1]) if orbit.span else wanted
        if abs(epoch - wanted) > _STALEST_PRIOR_S:
            raise InputError(
                f"the prior orbit ends at {epoch}, over a month from the ranges", "Leave it out."
            )
        state = sample(orbit, epoch, "GCRF")
        return cls(epoch.gps_ns, np.concatenate([state.position_m[0], state.velocities[0]]))

    def at(self, epoch: Epoch) -> Floats:
        """Its state at another time."""
        if self.time_ns == epoch.gps_ns:
            return self.state
        return Prior.of(numerical_orbit(Epoch(self.time_ns), self.state, Forces()), epoch).state
