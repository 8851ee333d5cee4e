"""Least-squares orbits through the positions of a high orbit: a numerical one, and SGP4 elements."""

from dataclasses import dataclass, replace

import numpy as np

from ..backend.elements import osculating_elements, tle_from_mean_elements
from ..backend.forces import Forces
from ..backend.frames import to_frame
from ..backend.orbits import as_orbit
from ..backend.propagation import keplerian_orbit, numerical_orbit
from ..core.axes import rms
from ..core.constants import EARTH_GM, EARTH_RATE, GEO_RADIUS
from ..core.errors import EstimationError
from ..core.time.epochs import Epoch
from ..core.trajectory import Orbit, Trajectory
from ..core.types import Floats

_STATE_STEPS = np.array([1.0, 1.0, 1.0, EARTH_RATE, EARTH_RATE, EARTH_RATE])  # each moves the orbit 1 m
_PLAUSIBLE_AREA_TO_MASS = (0.0, 0.2)  # m²/kg
_SHORTEST_FOR_AREA_S = 2 * 3600.0  # over less, radiation pressure looks like any constant force
_WORTH_FREEING = 0.7  # what must be left of the residual
_SETTLED_M = 1e-4
_MOST_ITERATIONS = 12
_MOST_FITTED = 400
_MOST_FITTED_BY_SGP4 = 25


@dataclass(frozen=True)
class NumericalFit:
    """Orekit's numerical propagator, from the state that best follows the positions."""

    orbit: Orbit
    forces: Forces
    area_is_fitted: bool
    """False if the positions say nothing of radiation pressure, so that a typical ratio was kept."""


def fit_numerical(table: Trajectory) -> NumericalFit:
    """Fit position, velocity and, if the table determines it, the ratio of area to mass.

    Residuals come from the full force model and partial derivatives from two-body motion. In a high orbit
    those are right to 0.1%, so each Gauss-Newton step gains three digits for one propagation.
    """
    seen = _thinned(table, _MOST_FITTED)
    epoch, state, forces = seen.epochs[0], np.append(seen.position_m[0], seen.velocities[0]), Forces()

    def positions(orbit: Orbit) -> Floats:
        return orbit.at(seen.epochs).position_m.ravel()

    def state_partials() -> Floats:
        moved = [positions(keplerian_orbit(epoch, state + step)) for step in np.diag(_STATE_STEPS)]
        return (np.array(moved) - positions(keplerian_orbit(epoch, state))).T

    area_partial, area_is_fitted = None, False
    for _ in range(_MOST_ITERATIONS):
        orbit = numerical_orbit(epoch, state, forces, table.name)
        modelled, partials = positions(orbit), state_partials()
        residual = seen.position_m.ravel() - modelled
        step, left = _solve(partials, residual)
        area = forces.area_to_mass_m2_per_kg
        if seen.epochs[-1] - epoch >= _SHORTEST_FOR_AREA_S:
            if area_partial is None:
                doubled = numerical_orbit(epoch, state, replace(forces, area_to_mass_m2_per_kg=2 * area))
                area_partial = (positions(doubled) - modelled) / area
            freed, freed_left = _solve(np.column_stack([partials, area_partial]), residual)
            plausible = _PLAUSIBLE_AREA_TO_MASS[0] < area + freed[6] < _PLAUSIBLE_AREA_TO_MASS[1]
            # Judged against no radiation pressure at all, so a ratio near the typical one also counts.
            unlit_left = _solve(partials, residual + area * area_partial)[1]
            if plausible and freed_left < _WORTH_FREEING * unlit_left:
                step, left, area, area_is_fitted = freed[:6], freed_left, area + freed[6], True
        if rms(residual) ** 2 - left**2 < max(_SETTLED_M, 0.01 * left) ** 2:
            return NumericalFit(orbit, forces, area_is_fitted)
        state, forces = state + step * _STATE_STEPS, replace(forces, area_to_mass_m2_per_kg=float(area))
    raise EstimationError(
        "no numerical orbit settles on these positions", "Choose a span without a manoeuvre or a bad state."
    )


def fit_sgp4(table: Trajectory) -> Orbit:
    """The element set, dated at the table's end, whose SGP4 positions best follow the table."""
    from scipy.optimize import least_squares

    seen = _thinned(table, _MOST_FITTED_BY_SGP4)
    epoch = seen.epochs[-1]
    axis, e, inclination, node, perigee, anomaly = osculating_elements(seen[-1:])[0]
    tilt, apse = inclination * np.exp(1j * node), e * np.exp(1j * (node + perigee))
    motion = np.sqrt(EARTH_GM / axis**3) / EARTH_RATE
    guess = np.array([motion, apse.real, apse.imag, tilt.real, tilt.imag, node + perigee + anomaly])

    def misses(elements: Floats) -> Floats:
        return (_sgp4_orbit(epoch, elements, table.name).at(seen.epochs).position_m - seen.position_m).ravel()

    def partials(elements: Floats) -> Floats:
        return (np.array([misses(elements + step) for step in np.eye(6) / GEO_RADIUS]) - misses(elements)).T

    best = least_squares(
        misses, guess, lambda x: partials(x) * GEO_RADIUS, method="lm", ftol=1e-6, xtol=1e-12, max_nfev=40
    )
    return _sgp4_orbit(epoch, best.x, table.name)


def _sgp4_orbit(epoch: Epoch, elements: Floats, name: str) -> Orbit:
    """From mean motion over Earth's rate, the eccentricity and inclination vectors, and mean longitude."""
    apse, tilt = complex(*elements[1:3]), complex(*elements[3:5])
    node, perigee_longitude = float(np.angle(tilt)), float(np.angle(apse))
    tle = tle_from_mean_elements(
        epoch,
        mean_motion_radps=elements[0] * EARTH_RATE,
        eccentricity=abs(apse),
        inclination_rad=abs(tilt),
        node_rad=node % (2 * np.pi),
        perigee_rad=(perigee_longitude - node) % (2 * np.pi),
        mean_anomaly_rad=(elements[5] - perigee_longitude) % (2 * np.pi),
    )
    return as_orbit(tle, name)


def _thinned(table: Trajectory, most: int) -> Trajectory:
    """Evenly chosen rows in GCRF, with velocities."""
    if len(table) < 3:
        raise EstimationError(f"{len(table)} states are too few to fit an orbit", "Supply at least three.")
    rows = np.unique(np.linspace(0, len(table) - 1, most).round().astype(int))
    rows = rows[np.append(np.diff(table.epochs.gps_ns[rows]) > 0, True)]
    chosen = Trajectory(table.epochs[rows], table.position_m[rows], table.velocities[rows], table.frame)
    return to_frame(chosen, "GCRF")


def _solve(partials: Floats, residual: Floats) -> tuple[Floats, float]:
    """The linear least-squares step, and the RMS that it would leave."""
    step = np.linalg.lstsq(partials, residual)[0].astype(np.float64)
    return step, rms(residual - partials @ step)
