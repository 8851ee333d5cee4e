"""Burns, clock jumps and raised noise levels, as linear edits of the filter's belief.

The size of a change becomes a state for some hours, so the filter itself measures it.
"""

from dataclasses import replace

import numpy as np

from ...core.axes import AXIS_NAMES, orbital_axes
from ...core.burn import Burn
from ...core.constants import EARTH_RATE
from ...core.time.epochs import Epoch
from ...core.time.scales import SECOND
from ...core.types import Floats
from ..results.events import Event
from ..state.gaussian import CLOCK, CLOCK_RATE, CORE_NAMES, Belief, Push, Variable
from ..state.model import LEO_ERROR, Levels, Model
from ..state.snapshot import SLACKS_A_GAP, Change, Track

_OPEN_FOR_NS = 3 * 3600 * SECOND  # plus its gap: a change in a gap is measured only after it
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


def apply(model: Model, track: Track, change: Change) -> Track:
    """The track just after the change."""
    if change.kind in Levels._fields:
        return _raise_level(model, track, change)
    if change.kind == "cutoff":
        return _cut_off(track, change)
    names, thrust = _names(change), change.kind == "thrust"
    sizes = [Variable(name, change.sigma, pushes=(Push(k),) * thrust) for k, name in enumerate(names)]
    belief = track.belief.including(sizes)
    first = belief.places[names[0]]
    belief = belief.shifted(first, np.array(change.guess))
    transition = np.eye(len(belief.mean))
    blur = float(np.linalg.norm([change.sigma, *change.guess])) * change.slack_s  # from not knowing the time
    if change.kind == "impulse":
        transition[3:6, first : first + 3] = orbital_axes(track.orbit[:3], track.orbit[3:], "GCRF").T
    elif not thrust:
        transition[CLOCK if change.kind == "clock_jump" else CLOCK_RATE, first] = 1.0
    belief = belief.mapped(transition, np.zeros_like(transition))
    if change.kind == "clock_rate_jump":
        belief = belief.widened({CORE_NAMES[CLOCK]: blur})
    elif change.kind != "clock_jump":
        belief = _loosened(belief, *((blur * change.slack_s, blur) if thrust else (blur, 0.0)))
    return replace(track, belief=belief, open_changes=(*track.open_changes, change))


def close_old_changes(track: Track) -> Track:
    """Move the changes that ended hours ago from the states to the journal."""
    old = [
        change
        for change in track.open_changes
        if track.time_ns - _end_ns(change, track) > _OPEN_FOR_NS + SLACKS_A_GAP * change.slack_s * SECOND
    ]
    if not old:
        return track
    names = {name for change in old for name in _names(change)}
    return replace(
        track,
        belief=track.belief.without(names),
        open_changes=tuple(change for change in track.open_changes if change not in old),
        journal=track.journal.adding([to_event(track, change) for change in old]),
    )


def estimated_size(track: Track, change: Change) -> Floats:
    """The states of an open change."""
    return track.belief.mean[[track.belief.places[name] for name in _names(change)]]


def to_event(track: Track, change: Change) -> Event:
    """An open change, with its size as now estimated."""
    size, time = estimated_size(track, change), Epoch(change.time_ns)
    if change.kind == "clock_jump":
        return Event("clock_jump", time, float(size[0]))
    if change.kind == "clock_rate_jump":
        return Event("clock_rate_jump", time, float(size[0]))
    duration_s = (_end_ns(change, track) - change.time_ns) / SECOND
    radial, along, cross = (size * duration_s if change.kind == "thrust" else size).tolist()
    delta_v = (radial, along, cross)
    return Event("burn", time, float(np.linalg.norm(delta_v)), duration_s, "", delta_v, change.announced)


def _names(change: Change) -> list[str]:
    stem = f"{'announced_' if change.announced else ''}{change.kind}"
    unit = {"clock_jump": "m", "thrust": "mps2"}.get(change.kind, "mps")
    parts = [""] if change.kind.startswith("clock") else [f"_{axis}" for axis in AXIS_NAMES]
    return [f"{stem}{part}_{unit}:{Epoch(change.time_ns).iso()}" for part in parts]


def _end_ns(change: Change, track: Track) -> int:
    if change.kind != "thrust":
        return change.time_ns
    return track.time_ns if change.end_ns is None else min(change.end_ns, track.time_ns)


def _loosened(belief: Belief, position_m: float, velocity_mps: float) -> Belief:
    return belief.widened(dict(zip(CORE_NAMES[:6], [position_m] * 3 + [velocity_mps] * 3, strict=True)))


def _cut_off(track: Track, cutoff: Change) -> Track:
    """End the announced thrusts that are due, or else all that were inferred."""
    belief, changes = track.belief, list(track.open_changes)
    for place, change in enumerate(changes):
        if change.kind == "thrust" and change.end_ns == (cutoff.time_ns if cutoff.announced else None):
            changes[place] = change._replace(end_ns=cutoff.time_ns)
            states = [belief.places[name] for name in _names(change)]
            blur = float(np.linalg.norm(belief.mean[states])) * cutoff.slack_s
            belief = belief.redefined([belief.variables[k]._replace(pushes=()) for k in states])
            belief = _loosened(belief, blur * cutoff.slack_s, blur)
    return replace(track, belief=belief, open_changes=tuple(changes))


def _raise_level(model: Model, track: Track, change: Change) -> Track:
    if change.sigma <= getattr(track.levels, change.kind):
        return track
    levels = track.levels._replace(**{change.kind: change.sigma})
    relay = model.relay_variables(levels)
    leos = [name.removeprefix(LEO_ERROR) for name in track.belief.places if name.startswith(LEO_ERROR)]
    links = [variable for leo in leos for variable in model.link_variables(leo, levels)]
    belief = track.belief.redefined(relay + links).including(relay)
    if change.kind == "acceleration_mps2":  # such a push has already bent the estimate by this much
        bent_m = min(change.sigma / EARTH_RATE**2, _MOST_BENT_M)
        belief = _loosened(belief, bent_m, bent_m * EARTH_RATE).widened({CORE_NAMES[CLOCK]: bent_m})
    return replace(track, belief=belief, levels=levels)
