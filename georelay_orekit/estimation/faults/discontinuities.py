"""Burns, clock jumps, delay steps and new noise levels, as linear edits of the filter's estimate.

The size of a change becomes a state for some hours, so the filter itself measures it.
"""

from dataclasses import replace
from functools import lru_cache

import numpy as np

from ...core.axes import AXIS_NAMES, orbital_axes
from ...core.burn import Burn
from ...core.constants import EARTH_RATE
from ...core.measurements import GROUND
from ...core.time.epochs import Epoch
from ...core.time.scales import SECOND
from ...core.types import Floats
from ..observation.links import DELAY
from ..results.events import Event
from ..state.gaussian import CLOCK, CLOCK_RATE, CORE_NAMES, Gaussian, Push, Variable
from ..state.levels import Levels, StationNoise
from ..state.model import BODY_STATES, Model
from ..state.snapshot import SLACKS_A_GAP, Change, Snapshot

LEVEL_KINDS = (*Levels._fields, "station_noise")
_OPEN_FOR_NS = 3 * 3600 * SECOND  # plus its gap: a change in a gap is measured only after it
_GAPS_OPEN = {"delay_step": 12, "unseen_thrust": 2}
_MOST_BENT_M = 300.0  # beyond this the geometry alone would have shown it
_ANNOUNCED_SLACK_S = 1.0
_SMALLEST_BURN_ERROR_MPS = 1e-6


def announced_changes(burn: Burn, error_fraction: float) -> tuple[Change, ...]:
    """The changes that stand for an announced burn."""
    start, end = burn.time.gps_ns, (burn.time + burn.duration_s).gps_ns
    sigma = max(error_fraction * float(np.linalg.norm(burn.delta_v_mps)), _SMALLEST_BURN_ERROR_MPS)
    if end == start:
        return (Change(start, "impulse", sigma, tuple(burn.delta_v_mps), _ANNOUNCED_SLACK_S, True),)
    thrust, sigma = tuple(burn.delta_v_mps / burn.duration_s), sigma / burn.duration_s
    return (
        Change(start, "thrust", sigma, thrust, _ANNOUNCED_SLACK_S, True, end),
        Change(end, "cutoff", slack_s=_ANNOUNCED_SLACK_S, announced=True),
    )


def apply(model: Model, snapshot: Snapshot, change: Change) -> Snapshot:
    """The snapshot just after the change."""
    if change.kind in LEVEL_KINDS:
        return _set_level(model, snapshot, change)
    if change.kind == "cutoff":
        return _cut_off(snapshot, change)
    names, opened = state_names(change), (*snapshot.open_changes, change)
    if change.kind == "unseen_thrust":  # two steady halves can end at any position and velocity
        edges_s = [time_ns / SECOND for time_ns in thrust_edges_ns(change)]
        pushes = [
            Push(k, from_s=edges_s[half], until_s=edges_s[half + 1]) for half in (0, 1) for k in range(3)
        ]
        sizes = [
            Variable(name, change.sigma, pushes=(push,)) for name, push in zip(names, pushes, strict=True)
        ]
        return replace(snapshot, estimate=snapshot.estimate.including(sizes), open_changes=opened)
    thrust = change.kind == "thrust"
    sizes = [Variable(name, change.sigma, pushes=(Push(k),) * thrust) for k, name in enumerate(names)]
    estimate = snapshot.estimate.including(sizes)
    first = estimate.places[names[0]]
    estimate = estimate.shifted(first, np.array(change.guess))
    transition = np.eye(len(estimate.mean))
    blur = float(np.linalg.norm([change.sigma, *change.guess])) * change.slack_s  # from not knowing the time
    if change.kind == "impulse":
        transition[3:6, first : first + 3] = orbital_axes(snapshot.orbit[:3], snapshot.orbit[3:], "GCRF").T
    elif change.kind == "delay_step":
        if (delay := DELAY[GROUND] + change.station) in estimate.places:
            transition[estimate.places[delay], first] = 1.0
    elif not thrust:
        transition[CLOCK if change.kind == "clock_jump" else CLOCK_RATE, first] = 1.0
    estimate = estimate.mapped(transition)
    if change.kind == "clock_rate_jump":
        estimate = estimate.widened({CORE_NAMES[CLOCK]: blur})
    elif change.kind in ("impulse", "thrust"):
        estimate = _loosened(estimate, *((blur * change.slack_s, blur) if thrust else (blur, 0.0)))
    return replace(snapshot, estimate=estimate, open_changes=opened)


def thrust_edges_ns(change: Change) -> tuple[int, int, int]:
    """The start, middle and end of an unseen thrust."""
    assert change.end_ns is not None
    return change.time_ns, (change.time_ns + change.end_ns) // 2, change.end_ns


def close_old_changes(snapshot: Snapshot) -> Snapshot:
    """Move the changes that ended hours ago from the states to the log."""
    old = [
        change
        for change in snapshot.open_changes
        if snapshot.time_ns - _end_ns(change, snapshot)
        > _OPEN_FOR_NS + _GAPS_OPEN.get(change.kind, 1) * SLACKS_A_GAP * change.slack_s * SECOND
    ]
    if not old:
        return snapshot
    return replace(
        snapshot,
        estimate=snapshot.estimate.without({name for change in old for name in state_names(change)}),
        open_changes=tuple(change for change in snapshot.open_changes if change not in old),
        log=snapshot.log.adding([to_event(snapshot, change) for change in old]),
    )


def estimated_size(snapshot: Snapshot, change: Change) -> Floats:
    """The states of an open change."""
    return snapshot.estimate.marginal(state_names(change))[0]


def to_event(snapshot: Snapshot, change: Change) -> Event:
    """An open change, with its size as now estimated."""
    size, time = estimated_size(snapshot, change), Epoch(change.time_ns)
    if change.kind == "clock_jump":
        return Event("clock_jump", time, float(size[0]))
    if change.kind == "clock_rate_jump":
        return Event("clock_rate_jump", time, float(size[0]))
    if change.kind == "delay_step":
        return Event("delay_step", time, float(size[0]), station=change.station)
    duration_s = (_end_ns(change, snapshot) - change.time_ns) / SECOND
    radial, along, cross = (
        size if change.kind == "impulse" else size.reshape(-1, 3).mean(0) * duration_s
    ).tolist()
    delta_v = (radial, along, cross)
    return Event("burn", time, float(np.linalg.norm(delta_v)), duration_s, "", delta_v, change.announced)


def with_level(levels: Levels, change: Change) -> Levels:
    """The levels after a change of one. An alarm only ever raises a level."""
    if change.kind == "station_noise":
        return levels.with_station(StationNoise(change.station, *change.guess))
    if change.learned_since_ns is None and change.sigma <= getattr(levels, change.kind):
        return levels
    return levels._replace(**{change.kind: change.sigma})  # type: ignore[arg-type]


def under_levels(model: Model, snapshot: Snapshot, levels: Levels) -> Snapshot:
    """With other noise levels from now on. At a start, the forces' priors follow them too."""
    if levels == snapshot.levels:
        return snapshot
    relay, estimate = model.relay_variables(levels), snapshot.estimate
    if snapshot.cost == 0:
        estimate = estimate.without({v.name for v in model.relay_variables(snapshot.levels) if v.pushes})
    present = {name.partition(":")[2] for name in estimate.places}
    links = [
        v
        for link in model.links.known
        if link.name in present
        for v in model.links.error_variables(link, levels)
    ]
    return replace(snapshot, estimate=estimate.redefined(relay + links).including(relay), levels=levels)


@lru_cache(maxsize=256)
def state_names(change: Change) -> tuple[str, ...]:
    """Of the states that hold a change's size."""
    stem, time = f"{'announced_' if change.announced else ''}{change.kind}", Epoch(change.time_ns).iso()
    unit = {"clock_jump": "m", "delay_step": "m", "thrust": "mps2", "unseen_thrust": "mps2"}.get(
        change.kind, "mps"
    )
    parts = [""] if change.kind.startswith(("clock", "delay")) else [f"_{axis}" for axis in AXIS_NAMES]
    if change.kind == "unseen_thrust":
        parts = [f"_{half}{part}" for half in ("early", "late") for part in parts]
    return tuple(f"{stem}{part}_{unit}:{time} {change.station}".rstrip() for part in parts)


def _end_ns(change: Change, snapshot: Snapshot) -> int:
    if not change.kind.endswith("thrust"):
        return change.time_ns
    return snapshot.time_ns if change.end_ns is None else min(change.end_ns, snapshot.time_ns)


def _loosened(estimate: Gaussian, position_m: float, velocity_mps: float) -> Gaussian:
    return estimate.widened(dict(zip(CORE_NAMES[:6], [position_m] * 3 + [velocity_mps] * 3, strict=True)))


def _cut_off(snapshot: Snapshot, cutoff: Change) -> Snapshot:
    """End the announced thrusts that are due, or else all that were inferred."""
    estimate, changes = snapshot.estimate, list(snapshot.open_changes)
    for place, change in enumerate(changes):
        if change.kind == "thrust" and change.end_ns == (cutoff.time_ns if cutoff.announced else None):
            changes[place] = change._replace(end_ns=cutoff.time_ns)
            states = [estimate.places[name] for name in state_names(change)]
            blur = float(np.linalg.norm(estimate.mean[states])) * cutoff.slack_s
            estimate = estimate.redefined([estimate.variables[k]._replace(pushes=()) for k in states])
            estimate = _loosened(estimate, blur * cutoff.slack_s, blur)
    return replace(snapshot, estimate=estimate, open_changes=tuple(changes))


def _set_level(model: Model, snapshot: Snapshot, change: Change) -> Snapshot:
    if change.kind == "body_mps2" and not snapshot.ground_alone:
        names = [name for name in BODY_STATES if name in snapshot.estimate.places]
        estimate = snapshot.estimate.with_priors_scaled(names, change.sigma / snapshot.levels.body_mps2)
        snapshot = replace(snapshot, estimate=estimate)
    after = under_levels(model, snapshot, with_level(snapshot.levels, change))
    if (
        change.kind == "acceleration_mps2" and after is not snapshot
    ):  # such a push has already bent the estimate
        bent_m = min(change.sigma / EARTH_RATE**2, _MOST_BENT_M)
        estimate = _loosened(after.estimate, bent_m, bent_m * EARTH_RATE).widened({CORE_NAMES[CLOCK]: bent_m})
        return replace(after, estimate=estimate)
    return after
