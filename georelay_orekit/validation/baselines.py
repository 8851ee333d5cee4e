"""Orekit's propagators, started from the truth itself: what a model costs even with a perfect state."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ..backend.forces import Forces
from ..backend.frames import to_frame
from ..backend.orbits import sample
from ..backend.propagation import keplerian_orbit, numerical_orbit
from ..core.interpolation import lagrange
from ..core.time.epochs import Epoch, Epochs
from ..core.trajectory import Orbit, Trajectory
from ..core.types import Floats
from .orbit_fits import NumericalFit, fit_numerical, fit_sgp4
from .truth import Truth

KEPLERIAN, SGP4 = "Keplerian", "SGP4"
_DARK = Forces(area_to_mass_m2_per_kg=0.0)
FORCE_LEVELS: dict[str, Callable[[Forces], Forces]] = {
    "numerical: gravity field": lambda _: replace(_DARK, sun=False, moon=False),
    "numerical: + Sun and Moon": lambda _: _DARK,
    "numerical: + radiation pressure": lambda fitted: fitted,
    "numerical: + tides, relativity": lambda fitted: replace(fitted, solid_tides=True, relativity=True),
}
BASELINES = (KEPLERIAN, SGP4, *FORCE_LEVELS)

_SGP4_ARC_S = 86_400.0  # over less than a revolution, its mean motion absorbs the forces that it lacks
_SLOPE_STEP_S = 300.0


def fit_past(truth: Truth, until: Epoch) -> NumericalFit:
    """The numerical orbit through the truth so far, which gives the baselines their radiation pressure."""
    span_s = until - truth.start
    return fit_numerical(sample(truth.orbit, Epochs.grid(truth.start, span_s, span_s / 48), "GCRF"))


def baseline(name: str, truth: Truth, origin: Epoch, past: Callable[[], NumericalFit]) -> Orbit:
    """One of `BASELINES`, from `origin` on. `past` gives `fit_past`, for those that need it."""
    if name == SGP4:
        return fit_sgp4(_last_day(truth, origin, past()))
    state = true_state(truth, origin)
    if name == KEPLERIAN:
        return keplerian_orbit(origin, state)
    return numerical_orbit(origin, state, FORCE_LEVELS[name](past().forces))


def true_state(truth: Truth, time: Epoch) -> Floats:
    """The GCRF position and its derivative. A stated velocity may be rounded, or not match it (SGP4)."""
    step_s = min(_SLOPE_STEP_S, (time - truth.start) // 4, (truth.end - time) // 4)
    seconds = step_s * np.arange(-4.0, 5.0)
    around = sample(truth.orbit, Epochs.after(time, seconds), "GCRF")
    return np.append(*lagrange(seconds, around.position_m, np.zeros(1)))


def _last_day(truth: Truth, origin: Epoch, past: NumericalFit) -> Trajectory:
    """The truth's day before `origin`. Where a table does not reach back so far, the fit through it does."""
    epochs = Epochs.grid(origin - _SGP4_ARC_S, _SGP4_ARC_S, 3600.0)
    early = (epochs.gps_ns < truth.start.gps_ns) & (truth.orbit.span is not None)
    parts = [
        to_frame(orbit.at(epochs[rows]), "GCRF")
        for orbit, rows in ((past.orbit, early), (truth.orbit, ~early))
        if rows.any()
    ]
    position, velocity = np.vstack([p.position_m for p in parts]), np.vstack([p.velocities for p in parts])
    return Trajectory(epochs, position, velocity, "GCRF")
