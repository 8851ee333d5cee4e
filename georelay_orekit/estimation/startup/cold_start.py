"""The cold start: a first orbit and clock from the ranges alone, or a reason why there is none yet."""

import math
import warnings
from dataclasses import replace

import numpy as np

from ...backend.frames import earth_rotation
from ...core.axes import unit
from ...core.calibration import DELAYS, NOISE
from ...core.constants import EARTH_RATE, GEO_RADIUS
from ...core.errors import EstimationError, GeorelayWarning
from ...core.measurements import GROUND, ONE_WAY, TWO_WAY
from ...core.time.epochs import Epoch, Epochs
from ...core.time.scales import SECOND
from ...core.types import Floats
from ..faults.discontinuities import under_levels
from ..observation.link_states import self_calibrating
from ..observation.links import LONGITUDE_STATE
from ..observation.range_table import RangeTable
from ..state.gaussian import CLOCK, TIDAL_TURN, Gaussian, Push, Variable
from ..state.levels import Levels, StationNoise
from ..state.model import Model
from ..state.snapshot import Snapshot
from .given_delays import delays_contradict
from .orbit_search import MORE_DATA, find_orbit
from .prior import Prior
from .window_fit import Window

FEWEST_RANGES = 24  # three for each unknown
# How loose the position may be, for a start and for a last chance. From the ground, the longitude is apart.
_LIMITS_M = {False: (300.0, 3000.0), True: (50e3, 100e3)}
_CROWD, _RESTLESS_CLOCK_M = 3, 300.0  # with so many ranges an epoch, a clock worse than stated is no bar
_INFLATION = 10.0  # the filter then reads the same ranges again, and they count 1 % extra
_TIGHTEST = np.array([100.0] * 3 + [0.02] * 3 + [300.0, 1.0])
_LINEAR_TURN_M, _LINEAR_SHIFT_M = 4000.0, 400.0  # what is left out then stays under 3 cm
_GROUND_SIGMAS_M, _GAUGE_M, _LONGITUDE_M = (10e3, 50e3), 100.0, 300e3


class TooFewRanges(EstimationError):
    """The ranges fit well, so no other treatment of them will help."""


def begin(model: Model, ranges: RangeTable, prior: Prior | None, *, last_chance: bool = False) -> Snapshot:
    """A snapshot just before the first range. Raises `EstimationError` if the ranges do not fix the orbit.

    The fit takes the richest kind of which there are enough: one-way, two-way, or else ground ranges.
    """
    kinds = model.links.kinds(ranges)
    counts = [np.count_nonzero(kinds == kind) for kind in (ONE_WAY, TWO_WAY, GROUND)]
    kind = next((kind for kind, count in enumerate(counts) if count >= FEWEST_RANGES), int(np.argmax(counts)))
    ranges = ranges.chosen(kinds == kind)
    span_s = float(np.ptp(ranges.tags_ns)) / SECOND if counts[kind] else 0.0
    if counts[kind] < FEWEST_RANGES or span_s <= 0:
        raise EstimationError(
            f"{counts[kind]} ranges over {span_s:g} s cannot fix an orbit"
            + " and a clock" * (kind == ONE_WAY),
            f"Give at least {FEWEST_RANGES} ranges, from several epochs.",
        )
    if kind == GROUND and prior is None and np.ptp(ranges.link) == 0:
        raise EstimationError(
            f"one station, {model.links.known[ranges.link[0]].name}, cannot fix the orbit",
            "Add a second station or LEO ranges, or give a prior orbit.",
        )
    known = None if prior is None else prior.at(Epoch(int(ranges.tags_ns[0])))
    given = any(
        entry.parameter not in (DELAYS[GROUND], NOISE) for entry in model.settings.calibration.entries
    )
    window, mean, covariance, delayed = _fix(
        model, ranges, kind, known, kind != ONE_WAY or bool(counts[TWO_WAY]) or given, last_chance
    )
    if known is not None and window.prior is None:
        distance_km = np.linalg.norm(known[:3] - mean[:3]) / 1000
        message = f"the prior orbit is {distance_km:.3g} km from what the ranges show, so it is not used"
        warnings.warn(message, GeorelayWarning, stacklevel=2)
    time_ns = int(ranges.tags_ns[0]) - 1  # a snapshot takes the ranges that are later than its time
    if kind == GROUND:
        start = _ground_start(model, window, time_ns, mean, covariance)
        return replace(start, doubts_delays=delays_contradict(model, window, mean))
    mean, sigmas = _leo_prior(window, mean, np.sqrt(np.diag(covariance)))
    start = _snapshot(model, time_ns, mean, np.diag(sigmas**2), _first_levels(model, model.stated), kind)
    return self_calibrating(start, loosen=False) if delayed else start


def begin_again(
    model: Model, start: Snapshot, levels: Levels, orbit: Floats, sigma_m: float, turn_rad: float
) -> Snapshot:
    """A start on ground ranges, moved to where they have since shown the orbit to be, under learned levels.

    The forces and ranges are taken at the orbit before its turn, so this is a step of Gauss and Newton's.
    After a small step the old reference still serves.
    """
    estimate, leg, covariance = start.estimate, start.leg, start.estimate.covariance.copy()
    loosest_m = math.sqrt(np.linalg.eigvalsh(covariance[:3, :3])[-1])
    deviation = orbit - leg.states(start.time_ns)
    if abs(turn_rad) * GEO_RADIUS > _LINEAR_TURN_M or np.linalg.norm(deviation[:3]) > _LINEAR_SHIFT_M:
        pole, vectors = earth_rotation(Epochs(np.array([start.time_ns])))[0][0, 2], orbit.reshape(2, 3)
        across = np.cross(pole, vectors)
        orbit = (
            vectors + math.sin(turn_rad) * across + (1 - math.cos(turn_rad)) * np.cross(pole, across)
        ).ravel()
        leg, deviation, place = (
            model.reference.leg(start.time_ns, orbit, long=True),
            0 * orbit,
            estimate.places[LONGITUDE_STATE],
        )
        if estimate.variables[place].sigma < _LONGITUDE_M:  # the user's prior stays where it was
            estimate = estimate.shifted(place, np.array([-turn_rad * GEO_RADIUS]))
    covariance[:6, :6] = _ground_prior(orbit, min(max(_INFLATION * sigma_m, _GAUGE_M), loosest_m))
    estimate = replace(estimate.shifted(0, deviation - estimate.mean[:6]), covariance=covariance)
    moved = replace(start, leg=leg, estimate=estimate)
    fresh = under_levels(model, moved, levels)
    return replace(fresh, estimate=replace(fresh.estimate, edits=None))


def _fix(
    model: Model, ranges: RangeTable, kind: int, known: Floats | None, delays: bool, last_chance: bool
) -> tuple[Window, Floats, Floats, bool]:
    """The fit, its parameters and covariance, and whether it has delays, if the position is tight enough."""
    settings, span_s = model.settings, np.ptp(ranges.tags_ns) / SECOND
    noise_m = float(np.median(np.nan_to_num(ranges.sigma, nan=settings.range_noise_m)))
    sigma_m = math.hypot(noise_m, model.stated.leo_sigma_m, settings.link_bias_m)
    wander_m = math.sqrt(
        settings.clock.offset_density * span_s + settings.clock.rate_density * span_s**3 / 100
    )

    def attempt(wander_m: float) -> tuple[Window, Floats, Floats, bool]:
        window = Window(ranges, kind, sigma_m, wander_m * (kind == ONE_WAY))
        mean, delayed = find_orbit(model, window, known, delays)
        covariance = window.covariance(mean)
        if kind == GROUND:  # given the longitude
            toward = covariance[:, :3] @ _east(mean)
            covariance = covariance - np.outer(toward, toward) / (toward[:3] @ _east(mean))
        loosest_m = math.sqrt(np.diag(covariance)[:3].max())
        if not loosest_m <= max(
            _LIMITS_M[kind == GROUND][last_chance],
            2 * settings.prior_sigma_m * (kind == GROUND and window.prior is not None),
        ):
            ends = (
                f"{len(window.links)} {'station' if kind == GROUND else 'LEO'}{'s' * (len(window.links) > 1)}"
            )
            raise (TooFewRanges if window.misfit(mean[None])[0] < 2 * window.sigma_m else EstimationError)(
                f"the ranges cannot fix the orbit: {span_s:.0f} s from {ends} "
                f"leave it loose by {loosest_m / 1000:.3g} km",
                MORE_DATA,
            )
        return window, mean, covariance, delayed

    try:
        return attempt(wander_m)
    except TooFewRanges:
        raise
    except EstimationError:
        if (
            kind != ONE_WAY
            or len(ranges.link) < _CROWD * len(ranges.tags_ns)
            or wander_m >= _RESTLESS_CLOCK_M
        ):
            raise
        return attempt(_RESTLESS_CLOCK_M)


def _leo_prior(window: Window, mean: Floats, sigmas: Floats) -> tuple[Floats, Floats]:
    sigmas = np.maximum(
        _INFLATION * np.repeat([sigmas[:3].max(), sigmas[3:6].max(), *sigmas[6:]], [3, 3, 1, 1]), _TIGHTEST
    )
    first_m = window.residuals(mean[None])[0, : window.rows.edges[1]]
    if window.kind != ONE_WAY:
        mean[CLOCK:] = 0.0
    elif len(first_m) >= _CROWD and abs(np.median(first_m)) > sigmas[CLOCK]:  # the clock jumped in the window
        mean[CLOCK] += np.median(first_m)
    if window.prior is not None:
        tighter = np.flatnonzero(window.prior[1] < sigmas[:6])
        mean[tighter], sigmas[tighter] = window.prior[0][tighter], window.prior[1][tighter]
    return mean, sigmas


def _ground_start(model: Model, window: Window, time_ns: int, mean: Floats, covariance: Floats) -> Snapshot:
    """Stations of unknown delay leave the longitude loose by tens of kilometres, too far to linearise over.

    So a state of its own turns the whole orbit, and the orbit itself starts at a fixed longitude.
    """
    mean[CLOCK:], longitude_m = 0.0, _LONGITUDE_M
    sigma_m = float(np.clip(3 * np.sqrt(np.diag(covariance)[:3].max()), *_GROUND_SIGMAS_M))
    if window.prior is not None:
        sigma_m, longitude_m = (
            min(sigma_m, model.settings.prior_sigma_m),
            min(model.settings.prior_sigma_m, longitude_m),
        )
    prior = np.diag([0.0] * 6 + [1.0, 1e-6])
    prior[:6, :6] = _ground_prior(mean, sigma_m)
    levels = model.stated.for_ground_alone() if model.settings.adapt else model.stated
    start = _snapshot(model, time_ns, mean, prior, _first_levels(model, levels), GROUND)
    return replace(
        start,
        estimate=replace(
            start.estimate.including([Variable(LONGITUDE_STATE, longitude_m, pushes=(Push(TIDAL_TURN),))]),
            edits=None,
        ),
    )


def _ground_prior(position: Floats, sigma_m: float) -> Floats:
    """The covariance of position and velocity, at a fixed longitude."""
    prior = np.diag([sigma_m**2] * 3 + [(2 * EARTH_RATE * sigma_m) ** 2] * 3)
    prior[:3, :3] -= max(sigma_m**2 - _GAUGE_M**2, 0.0) * np.outer(_east(position), _east(position))
    return prior


def _first_levels(model: Model, levels: Levels) -> Levels:
    for entry in model.settings.calibration.entries:
        if entry.parameter == NOISE and entry.value > 0:
            levels = levels.with_station(StationNoise(entry.name, entry.value, levels.any_station.wander_m))
    return levels


def _snapshot(
    model: Model, time_ns: int, mean: Floats, covariance: Floats, levels: Levels, kind: int
) -> Snapshot:
    estimate = Gaussian.independent(model.relay_variables(levels)).shifted(CLOCK, mean[CLOCK:])
    estimate.covariance[:8, :8] = covariance
    leg = model.reference.leg(time_ns, mean[:6], long=kind == GROUND)
    return Snapshot(time_ns, leg, estimate, levels, time_ns, time_ns, kind)


def _east(mean: Floats) -> Floats:
    return unit(np.array([-mean[1], mean[0], 0.0]))
