"""The noise levels under which the recent ranges are likeliest.

One pass forward and back gives, for every noise at once, Σ q r² and Σ q N: how much of it the ranges show,
and how much they could. Their ratio is one at the maximum of the likelihood, and elsewhere scales the
variance toward it (MacKay's rule).
"""

import math
from collections import defaultdict
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...core.constants import GEO_RADIUS
from ...core.measurements import GROUND
from ...core.time.scales import SECOND
from ...core.types import Floats
from ..faults.discontinuities import LEVEL_KINDS, under_levels
from ..filtering.kernel_call import Run
from ..filtering.segments import Legs, rehearse
from ..filtering.smoother import BackwardPass
from ..observation.links import LEO_ERROR, TWO_WAY_ERROR, WANDER
from ..observation.measurement_update import USED
from ..observation.range_table import RangeTable
from ..state.gaussian import CORE_NAMES, Layout, Variable
from ..state.levels import Levels, StationNoise
from ..state.model import BODY_STATES, Model
from ..state.snapshot import Change, Plan, Snapshot
from .hardware import THINNED_NS
from .thrust_history import ThrustReview

Key = tuple[str, str]
"""A field of `Levels` or of `StationNoise`, and the station's name."""

_PASSES = 6
_INERTIA = 1.0  # as if so many samples had shown the present level
_STRIDE = (
    0.7  # the exponent on the ratio; a half is the plain rule, which creeps where there is little to see
)
_WORTH_CHANGING = 1.3  # a factor on a sigma
_CLEAR = 4.0  # log-likelihood that a level of the LEOs or the clock must gain
_FORCES = ("acceleration_white", "body_mps2")
_OUTLYING = 5.0  # times the median ratio
_TRUSTED_DAYS = {"acceleration_white": 1.0, "body_mps2": 10.0}
_HIGHEST_WHITE = 2.0  # times that of a start: what is rougher still is thrust
_FINEST_M = 1e-3
_LEAST_WHITE, _LEAST_WANDER = 0.3, 0.02  # as shares of each other
# A level is judged over minutes, and must hold for hours. Real clocks are two or three times rougher there.
_CAUTION = {"clock_offset_walk": 2.5, "leo_sigma_m": 1.5}
_LEO_WINDOW_NS = 7000 * SECOND  # before this the orbit can soak up what the LEOs' errors show


class Lesson(NamedTuple):
    """What a window of ranges taught."""

    levels: Levels
    plan: Plan
    """Without changes of levels."""
    orbit: Floats
    """The smoothed GCRF state at the window's start, before any turn."""
    sigma_m: float
    """Of its position."""
    turn_rad: float
    """Of the whole orbit in longitude."""


class _Pass(NamedTuple):
    scores: dict[Key, Floats]
    plan: Plan
    sigmas: dict[str, float]
    """Of each station's ranges."""
    leo_residual_m: float
    orbit: Floats
    sigma_m: float
    turn_rad: float


def learn(model: Model, first: Snapshot, ranges: RangeTable, plan: Plan, legs: Legs, now: Levels) -> Lesson:
    """From the ranges after a snapshot, and the levels that are now in force."""
    plan, levels = tuple(change for change in plan if change.kind not in LEVEL_KINDS), now
    wanted: set[Key] | None = None
    if not first.ground_alone:
        ranges = ranges.thinned(THINNED_NS)
    for _ in range(_PASSES):
        found = _forward_and_back(model, under_levels(model, first, levels), ranges, plan, legs)
        ratios = {
            key: (shown + _INERTIA) / (expected + _INERTIA) for key, (shown, expected) in found.scores.items()
        }
        if wanted is None:
            long = ranges.tags_ns[-1] - first.time_ns > _LEO_WINDOW_NS
            wanted = {key for key in ratios if _is_learnable(model, first, now, key, found.scores[key], long)}
        factors = {key: ratio**_STRIDE for key, ratio in ratios.items() if key in wanted}
        before, levels = levels, _bounded(model, _scaled(levels, factors, found.sigmas), first, ranges)
        if not _differences(before, levels) and found.plan == plan:
            break
        plan = found.plan
    for name in (name for name, _ in wanted or () if name in _CAUTION):
        value = max(getattr(levels, name), found.leo_residual_m if name == "leo_sigma_m" else 0.0)
        highest = max(getattr(model.stated, name), getattr(now, name))
        value = _CAUTION[name] * value if _CAUTION[name] * _WORTH_CHANGING * value < highest else highest
        levels = levels._replace(**{name: max(value, min(getattr(model.stated, name), _FINEST_M / 10))})
    return Lesson(levels, plan, found.orbit, found.sigma_m, found.turn_rad)


def level_changes(before: Levels, after: Levels, time_ns: int, since_ns: int) -> Plan:
    """The changes that are worth making."""
    keys = _differences(before, after)
    changes = [Change(time_ns, name, getattr(after, name)) for name, station in keys if not station]
    for station in sorted({station for _, station in keys if station}):
        changes.append(Change(time_ns, "station_noise", guess=after.station(station)[1:], station=station))
    return tuple(change._replace(learned_since_ns=since_ns) for change in changes)


def _is_learnable(model: Model, first: Snapshot, now: Levels, key: Key, score: Floats, long: bool) -> bool:
    (name, station), (shown, expected) = key, score
    if not model.settings.adapt:
        return False
    if station or name in _FORCES:
        return first.ground_alone or name == "white_m"
    if name not in _CAUTION or (name == "leo_sigma_m" and not long) or not shown > 0:
        return False
    ratio = shown / expected
    clearly_less = ratio < 0.5 and expected / 2 * (ratio - 1 - math.log(ratio)) > _CLEAR
    return clearly_less or getattr(now, name) < getattr(model.stated, name)


def _scaled(levels: Levels, factors: dict[Key, float], sigmas: dict[str, float]) -> Levels:
    values = {
        name: getattr(levels, name) * factor for (name, station), factor in factors.items() if not station
    }
    levels = levels._replace(**{name: float(value) for name, value in values.items()})  # type: ignore[arg-type]
    for station in {station for _, station in factors if station} & sigmas.keys():
        white_m = max(sigmas[station] * factors.get(("white_m", station), 1.0), _FINEST_M)
        wander_m = levels.station(station).wander_m * factors.get(("wander_m", station), 1.0)
        levels = levels.with_station(
            StationNoise(
                station, max(white_m, _LEAST_WHITE * wander_m), max(wander_m, _LEAST_WANDER * white_m)
            )
        )
    return levels


def _bounded(model: Model, levels: Levels, first: Snapshot, ranges: RangeTable) -> Levels:
    """In a few days, burns and forces can pass for each other. So the force levels fall only as days pass."""
    if not first.ground_alone or not model.settings.adapt:
        return levels
    wide, days = model.stated.for_ground_alone(), (ranges.tags_ns[-1] - first.time_ns) / SECOND / 86_400
    lowest = {name: getattr(wide, name) * min(_TRUSTED_DAYS[name] / days, 1.0) for name in _FORCES}
    bounded = {name: float(max(getattr(levels, name), lowest[name])) for name in _FORCES}
    bounded["acceleration_white"] = min(
        bounded["acceleration_white"], _HIGHEST_WHITE * wide.acceleration_white
    )
    return levels._replace(**bounded)  # type: ignore[arg-type]


def _differences(before: Levels, after: Levels) -> list[Key]:
    pairs = {(name, ""): (getattr(before, name), getattr(after, name)) for name in (*_FORCES, *_CAUTION)}
    for noise in after.stations:
        old = before.station(noise.name)
        pairs["white_m", noise.name] = (old.white_m if old.name else 0.0, noise.white_m)
        pairs["wander_m", noise.name] = (old.wander_m, noise.wander_m)
    return [key for key, pair in pairs.items() if max(pair) > _WORTH_CHANGING * min(pair)]


def _key_of(variable: Variable) -> Key | None:
    """The level that sets a state's noise."""
    name = variable.name
    if name.startswith(WANDER):
        return "wander_m", name.removeprefix(WANDER)
    if name.startswith((LEO_ERROR, TWO_WAY_ERROR)):
        return "leo_sigma_m", ""
    if variable.pushes:
        return ("body_mps2", "") if variable.walk else None
    level = (
        "acceleration_white"
        if name in CORE_NAMES[3:6]
        else "clock_offset_walk"
        if name == "clock_m"
        else None
    )
    return (level, "") if level and variable.walk else None


def _levels_of(layout: Layout) -> tuple[list[Key], Floats]:
    """The levels of a layout's states, and a row for each with a one at its states."""
    if _levels_of not in layout.tables:
        own = [_key_of(variable) for variable in layout.variables]
        keys = sorted({key for key in own if key})
        layout.tables[_levels_of] = (
            keys,
            np.array([[k == key for k in own] for key in keys], float).reshape(len(keys), len(own)),
        )
    return layout.tables[_levels_of]


def _total(scores: Floats, *, robust: bool) -> Floats:
    """Over stretches of some hours. An unnoticed burn must not raise the level that would hide it."""
    shown, expected = scores[scores[:, 1] > 0].T
    if robust and len(shown):
        order = np.argsort(shown / expected)
        middle = order[expected[order].cumsum().searchsorted(expected.sum() / 2)]
        shown = np.minimum(shown, _OUTLYING * shown[middle] / expected[middle] * expected)
    return np.array([shown.sum(), expected.sum()])


def _forward_and_back(model: Model, first: Snapshot, ranges: RangeTable, plan: Plan, legs: Legs) -> _Pass:
    runs = list(rehearse(model, replace(first, watch=0 * first.watch), ranges, plan, legs, full=True))
    backward_pass, range_scores = BackwardPass(covariances=False), []
    by_run: dict[Key, list[Floats]] = defaultdict(list)
    review = ThrustReview(ranges, plan) if first.ground_alone and first.cost == 0 else None
    for run in reversed(runs):
        adjoint = backward_pass.take(run)
        if review:
            review.take(run, adjoint)
        keys, membership = _levels_of(run.before.estimate.layout)
        for key, score in zip(keys, membership @ adjoint.state_scores, strict=True):
            by_run[key].append(score)
        range_scores.append(adjoint.range_scores)
    scores: dict[Key, Floats] = defaultdict(lambda: np.zeros(2))
    scores |= {key: _total(np.array(rows), robust=key[0] in _FORCES) for key, rows in by_run.items()}
    estimate, count = runs[0].before.estimate, len(runs[0].scale)
    if first.cost == 0:  # the forces' priors are still as they were stated
        for place in (estimate.places[name] for name in BODY_STATES if name in estimate.places):
            prior = estimate.covariance[place, place]
            scores["body_mps2", ""] += prior * np.array([adjoint.r[place] ** 2, adjoint.n[place, place]])
    orbit = first.orbit + (estimate.covariance @ adjoint.r[:count])[:6]
    rows = estimate.covariance[:3]
    variance = np.trace(rows[:, :3] - rows @ adjoint.n[:, :count] @ rows.T)
    turn_rad = runs[0].record.mean[0, 6] / GEO_RADIUS if first.ground_alone else 0.0
    sigmas, leo_residual_m = _add_ranges(model, runs, np.concatenate(range_scores[::-1]), scores)
    return _Pass(
        scores,
        review.revised() if review else plan,
        sigmas,
        leo_residual_m,
        orbit,
        math.sqrt(abs(variance)),
        float(turn_rad),
    )


def _add_ranges(
    model: Model, runs: list[Run], range_scores: Floats, scores: dict[Key, Floats]
) -> tuple[dict[str, float], float]:
    """Score each station's noise. Returns their sigmas, and the LEOs' residuals beyond white noise."""
    link, status, residual, variance = (
        np.concatenate(column)
        for column in zip(
            *(
                (r.ranges.link, r.verdicts.status, r.verdicts.residual, r.record.design.variance)
                for r in runs
            ),
            strict=True,
        )
    )
    sigmas, from_leos = {}, status == USED
    for number in np.flatnonzero(np.bincount(link[from_leos])).tolist():
        name, kind = model.links.known[number]
        if kind == GROUND:
            rows = (link == number) & (status == USED)
            scores["white_m", name] += range_scores[rows].sum(0)
            sigmas[name], from_leos[rows] = math.sqrt(np.median(variance[rows])), False
    excess = np.mean(residual[from_leos] ** 2) - np.median(variance[from_leos]) if from_leos.any() else 0.0
    return sigmas, math.sqrt(max(excess, 0.0))
