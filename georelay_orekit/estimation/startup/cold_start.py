"""The cold start: a first orbit and clock from the ranges alone, or a reason why there is none yet."""

import math
import warnings
from typing import NamedTuple

import numpy as np

from ...backend.forces import Forces
from ...backend.orbits import OrbitLike, as_orbit, sample
from ...backend.propagation import numerical_orbit
from ...core.axes import unit
from ...core.constants import EARTH_GM, EARTH_RATE, GEO_RADIUS
from ...core.errors import EstimationError, GeorelayWarning, InputError
from ...core.measurements import Measurements
from ...core.time.epochs import Epoch
from ...core.types import Floats, Ints
from ..state.gaussian import CLOCK, CORE, Belief
from ..state.model import Model
from ..state.snapshot import Track
from .window_fit import Window, two_body

FEWEST_RANGES = 24  # three for each unknown
_STARTS, _RIVALS = 8, 3
_SAME_ORBIT_M = 100e3
_TWO_BODY_SPAN_S = 300.0  # the other forces move the relay by under a metre in this
_WORST_MISFIT_M, _WORST_MIRROR_M = 300.0, 300e3
_GOOD_M, _TOLERABLE_M = 300.0, 3000.0
_CROWD, _RESTLESS_CLOCK_M = 3, 300.0  # with so many ranges an epoch, a clock worse than stated is no bar
_INFLATION = 10.0  # the filter then reads the same ranges again, and they count 1 % extra
_TIGHTEST = np.array([100.0] * 3 + [0.02] * 3 + [300.0, 1.0])
_STALEST_PRIOR_S = 31 * 86_400.0
_MORE_DATA = "Track for longer or with more LEOs, or give a prior orbit."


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


def begin(model: Model, ranges: Measurements, prior: Prior | None, *, last_chance: bool = False) -> Track:
    """A track just before the first range. Raises `EstimationError` if the ranges do not fix the orbit."""
    start, span_s = ranges.epochs[0], ranges.epochs[-1] - ranges.epochs[0]
    if len(ranges) < FEWEST_RANGES or span_s <= 0:
        raise EstimationError(
            f"{len(ranges)} ranges over {span_s:g} s cannot fix an orbit and a clock",
            f"Give at least {FEWEST_RANGES} ranges, from several epochs.",
        )
    noise_m = model.settings.range_noise_m if ranges.sigma_m is None else float(np.median(ranges.sigma_m))
    sigma_m = math.hypot(noise_m, model.stated.leo_sigma_m, model.settings.link_bias_m)
    clock = model.settings.clock
    wander_m = math.sqrt(clock.offset_density * span_s + clock.rate_density * span_s**3 / 100)
    known = None if prior is None else _moved(prior, start)
    limit_m = _TOLERABLE_M if last_chance else _GOOD_M
    try:
        mean, sigmas = _fix(model, window := Window(ranges, sigma_m, wander_m), known, limit_m)
    except EstimationError:
        if len(ranges) < _CROWD * (len(ranges.epoch_edges()) - 1) or wander_m >= _RESTLESS_CLOCK_M:
            raise
        mean, sigmas = _fix(model, window := Window(ranges, sigma_m, _RESTLESS_CLOCK_M), known, limit_m)
    sigmas = np.maximum(
        _INFLATION * np.repeat([sigmas[:3].max(), sigmas[3:6].max(), *sigmas[6:]], [3, 3, 1, 1]), _TIGHTEST
    )
    first_m = window.residuals(mean[None])[0, : ranges.epoch_edges()[1]]
    if len(first_m) >= _CROWD and abs(np.median(first_m)) > sigmas[CLOCK]:  # the clock jumped in the window
        mean[CLOCK] += np.median(first_m)
    if window.prior is not None:
        tighter = np.flatnonzero(window.prior[1] < sigmas[:6])
        mean[tighter], sigmas[tighter] = window.prior[0][tighter], window.prior[1][tighter]
    elif known is not None:
        distance_km = np.linalg.norm(known[:3] - mean[:3]) / 1000
        message = f"the prior orbit is {distance_km:.3g} km from what the ranges show, so it is not used"
        warnings.warn(message, GeorelayWarning, stacklevel=2)
    variables = model.relay_variables(model.stated)
    variance = np.square([*sigmas, *(variable.sigma for variable in variables[CORE:])])
    belief = Belief(tuple(variables), np.zeros(len(variables)), np.diag(variance)).shifted(6, mean[6:])
    time_ns = start.gps_ns - 1  # a track takes the ranges that are later than its time
    return Track(time_ns, model.reference.leg(time_ns, mean[:6]), belief, model.stated)


def _moved(prior: Prior, epoch: Epoch) -> Floats:
    if prior.time_ns == epoch.gps_ns:
        return prior.state
    return Prior.of(numerical_orbit(Epoch(prior.time_ns), prior.state, Forces()), epoch).state


def _fix(model: Model, window: Window, known: Floats | None, limit_m: float) -> tuple[Floats, Floats]:
    """The parameters and their sigmas, if the position is no looser than the limit."""
    mean = _fit(model, window, known)
    sigmas = window.sigmas(mean)
    if (loosest_m := sigmas[:3].max()) > limit_m:
        leos = len(np.unique(window.rows.leo_index))
        raise EstimationError(
            f"the ranges cannot fix the orbit: {window.times_s[-1]:.0f} s from {leos} LEO{'s' * (leos > 1)} "
            f"leave it loose by {loosest_m / 1000:.3g} km",
            _MORE_DATA,
        )
    return mean, sigmas


def _fit(model: Model, window: Window, known: Floats | None) -> Floats:
    """The one orbit that fits. Leaves `window.prior` set only if the ranges bear the prior out."""
    if known is not None:
        sigmas = model.settings.prior_sigma_m * np.repeat([1.0, 2 * EARTH_RATE], 3)
        window.prior = (known, sigmas)
        mean = _polished(model, window, window.solve(_with_clocks(window, known[None]))[0])
        if window.misfit(mean[None])[0] < _WORST_MISFIT_M and (np.abs(mean[:6] - known) < 6 * sigmas).all():
            return mean
        window.prior, window.perturbation_m = None, 0 * window.perturbation_m
    found = []
    for mean in _candidates(window):
        mean = _polished(model, window, mean)
        found.append((float(window.misfit(mean[None])[0]), mean, window.perturbation_m))
    found.sort(key=lambda candidate: candidate[0])
    if not found or found[0][0] > _WORST_MISFIT_M:
        raise EstimationError(
            "no geosynchronous orbit fits the ranges"
            + (f": the best leaves {found[0][0]:.3g} m" if found else ""),
            "Check the units, the time scale, and that the LEO positions are in ITRF.",
        )
    misfit, mean, window.perturbation_m = found[0]
    for other_misfit, other, _ in found[1:]:
        if other_misfit < 2 * misfit and (apart := np.linalg.norm(other[:3] - mean[:3])) > _SAME_ORBIT_M:
            raise EstimationError(
                f"the ranges cannot fix the orbit: two that lie {apart / 1000:.0f} km apart fit them alike",
                _MORE_DATA,
            )
    return mean


def _candidates(window: Window) -> list[Floats]:
    """The best few distinct two-body solutions, from starting points all round the belt."""
    longitude, latitude, heading = np.radians(np.mgrid[0:360:20, -60:61:20, -40:41:40].reshape(3, -1))
    up = np.stack(
        [np.cos(longitude) * np.cos(latitude), np.sin(longitude) * np.cos(latitude), np.sin(latitude)], 1
    )
    east = unit(np.cross([0.0, 0.0, 1.0], up))
    course = np.cos(heading)[:, None] * east + np.sin(heading)[:, None] * np.cross(up, east)
    starts = _with_clocks(window, GEO_RADIUS * np.hstack([up, EARTH_RATE * course]))
    solutions = window.solve(starts[np.argsort(window.misfit(starts))[:_STARTS]])
    # LEOs that share a plane cannot tell the relay from its mirror image.
    mirror = _mirrored(window, solutions[np.argmin(window.misfit(solutions))])[None]
    if window.misfit(mirror)[0] < _WORST_MIRROR_M:
        solutions = np.vstack([solutions, window.solve(mirror)])
    solutions = solutions[_geosynchronous(solutions)]
    chosen: list[Floats] = []
    misfits = window.misfit(solutions) if len(solutions) else np.empty(0)
    for k in np.argsort(misfits):
        distinct = all(np.linalg.norm(solutions[k, :3] - other[:3]) > _SAME_ORBIT_M for other in chosen)
        if distinct and misfits[k] < 30 * misfits.min():
            chosen.append(solutions[k])
    return chosen[:_RIVALS]


def _with_clocks(window: Window, states: Floats) -> Floats:
    parameters = np.hstack([states, np.zeros((len(states), 2))])
    parameters[:, 6] = np.median(window.residuals(parameters), axis=1)
    return parameters


def _mirrored(window: Window, parameters: Floats) -> Floats:
    rotation = window.rotation[np.searchsorted(window.epochs.gps_ns, window.rows.epochs.gps_ns)]
    leos = np.einsum("kji,kj->ki", rotation, window.rows.leo_position_m)
    normal = np.linalg.eigh(leos.T @ leos)[1][:, 0]
    vectors = parameters[:6].reshape(2, 3)
    return np.concatenate([(vectors - 2 * np.outer(vectors @ normal, normal)).ravel(), parameters[6:]])


def _geosynchronous(parameters: Floats) -> Ints:
    """Which orbits run eastward, with an axis within a tenth of the belt's and an eccentricity under 0.5."""
    position, velocity = parameters[:, :3], parameters[:, 3:6]
    inverse_axis = 2 / np.linalg.norm(position, axis=1) - (velocity**2).sum(1) / EARTH_GM
    momentum = np.cross(position, velocity)
    round_enough = (momentum**2).sum(1) * inverse_axis / EARTH_GM > 1 - 0.5**2
    return np.flatnonzero((np.abs(inverse_axis * GEO_RADIUS - 1) < 0.1) & round_enough & (momentum[:, 2] > 0))


def _polished(model: Model, window: Window, mean: Floats) -> Floats:
    """Fit again under the whole force model, if the window is long enough to feel it."""
    for _ in range(2 if window.times_s[-1] > _TWO_BODY_SPAN_S else 0):
        if not len(_geosynchronous(mean[None])):
            break
        flown = model.reference.integrator.states(window.epochs[0], mean[:6], window.epochs)
        window.perturbation_m = flown[:, :3] - two_body(mean[None, :6], window.times_s)[0]
        mean = window.solve(mean[None])[0]
    return mean
