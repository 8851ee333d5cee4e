"""Carry a snapshot through ranges and planned changes, a few minutes or one sparse epoch at a time.

Where it stops depends on the ranges alone, and not on how they are divided into calls. So the batch, the live
filter and the smoother's replay all agree.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...core.time.scales import SECOND
from ...core.types import Ints
from ..faults.discontinuities import apply, close_old_changes
from ..motion.reference import Leg
from ..observation.fleet import crowded_at, thinned_out
from ..observation.link_states import admitted, forgiven
from ..observation.range_table import NEVER_NS, RangeTable
from ..state.model import Model
from ..state.snapshot import Change, Snapshot
from .kernel_call import Run, run

MARK_NS = 600 * SECOND
_MOST_EPOCHS = 1024  # in a segment, for the smoother's memory
# From the reference. The gradients left out then cost under 2e-10 m/s², or 1e-9 for ground ranges alone.
_FARTHEST_M = {False: 200.0, True: 1000.0}
_MOST_DECAYS = 100  # correlation times in one call, over which a scaled variance stays within a double

Legs = dict[int, Leg]
"""By their start."""
Outputs = Callable[[int, int], Ints]
"""The further times at which states are wanted, after one time and up to another."""


class Segment(NamedTuple):
    """One run of the compiled loop, with the snapshots around it."""

    before: Snapshot
    run: Run
    after: Snapshot
    mark: bool
    """Whether it ends where the filter tidies up, and may later return to."""


def advance(
    model: Model,
    snapshot: Snapshot,
    ranges: RangeTable,
    plan: Sequence[Change],
    legs: Legs,
    *,
    alarms_from_ns: int = NEVER_NS,
    outputs: Outputs | None = None,
    full: bool = False,
    lagging: bool = True,
) -> Iterator[Segment]:
    """Go from the snapshot's time to the last tag, or to the first alarm. `legs` are reused, and added to."""
    while len(ahead_ns := ranges.tags_ns[ranges.tags_ns.searchsorted(snapshot.time_ns, "right") :]):
        lone = ahead_ns[0] - snapshot.last_tag_ns > MARK_NS
        mark_ns = int(ahead_ns[0]) if lone else (snapshot.time_ns // MARK_NS + 1) * MARK_NS
        mark_ns = min(mark_ns, snapshot.leg.renew_ns)
        started, part, numbers, stop_ns, crowded = _prepared(
            model, snapshot, ranges, plan, min(mark_ns, int(ahead_ns[:_MOST_EPOCHS][-1]))
        )
        also_ns = outputs(snapshot.time_ns, stop_ns) if outputs else ahead_ns[:0]
        done = run(
            model,
            started,
            part,
            numbers,
            stop_ns,
            alarms_from_ns=alarms_from_ns,
            also_ns=also_ns,
            full=full,
            lagging=lagging,
        )
        after = done.after
        if len(done.ranges.link):
            log = after.log.after_tags(done.ranges.tags_ns)
            after = replace(after, log=log.after_ranges(model.links.known, done.ranges, done.verdicts))
        if crowded and after.time_ns == stop_ns:
            after = thinned_out(model, after, crowded=True)
        if mark := after.time_ns == mark_ns:
            after = _renewed(model, tidied(model, after), legs)
        yield Segment(snapshot, done, after, mark)
        if done.alarm:
            return
        snapshot = after


def rehearse(
    model: Model,
    snapshot: Snapshot,
    ranges: RangeTable,
    plan: Sequence[Change],
    legs: Legs,
    *,
    full: bool = False,
) -> Iterator[Run]:
    """`advance` for judging a plan or a level, in long strides: with no log, and on the legs made before."""
    turns_ns = sorted((start_ns for start_ns in legs if start_ns > snapshot.time_ns), reverse=True)
    turn_ns = snapshot.leg.renew_ns
    while snapshot.time_ns < ranges.tags_ns[-1]:
        if (now_ns := snapshot.time_ns) == turn_ns:
            leg = legs.get(now_ns) or model.reference.leg(now_ns, snapshot.orbit, long=snapshot.ground_alone)
            snapshot = _on_leg(tidied(model, snapshot), leg)
        while turns_ns and turns_ns[-1] <= snapshot.time_ns:
            turns_ns.pop()
        turn_ns = min([*turns_ns[-1:], snapshot.leg.renew_ns])
        started, part, numbers, stop_ns, crowded = _prepared(
            model, snapshot, ranges, plan, min(turn_ns, int(ranges.tags_ns[-1]))
        )
        done = run(model, started, part, numbers, stop_ns, full=full)
        yield done
        snapshot = thinned_out(model, done.after, crowded=True) if crowded else done.after


def tidied(model: Model, snapshot: Snapshot) -> Snapshot:
    """Without the states that have done their work, and with a new chance for links that deserve one."""
    if snapshot.calibrating:
        snapshot = replace(snapshot, estimate=snapshot.estimate.beyond_rounding())
    return forgiven(model, thinned_out(model, close_old_changes(snapshot), crowded=False))


def _prepared(
    model: Model, snapshot: Snapshot, ranges: RangeTable, plan: Sequence[Change], latest_ns: int
) -> tuple[Snapshot, RangeTable, list[int], int, bool]:
    """For the next call: its start, ranges, links and stop, and whether a crowd of LEOs sets that stop."""
    settings, now_ns = model.settings, snapshot.time_ns
    quickest_s = max(min(settings.leo_errors.correlation_time_s, settings.accelerations.random_time_s), 1.0)
    stop_ns = min(latest_ns, now_ns + int(min(_MOST_DECAYS * quickest_s, 86_400) * SECOND))
    for change in plan:
        if change.time_ns == now_ns:
            snapshot = apply(model, snapshot, change)
        elif now_ns < change.time_ns < stop_ns:
            stop_ns = change.time_ns
    part = ranges.between(now_ns, stop_ns + 1)  # a crowd may come a nanosecond after another stop
    crowded_ns = crowded_at(model, snapshot, part)
    part = part.between(now_ns, stop_ns := min(stop_ns, crowded_ns))
    numbers = np.flatnonzero(np.bincount(part.link)).tolist()
    return admitted(model, snapshot, numbers), part, numbers, stop_ns, stop_ns == crowded_ns


def _renewed(model: Model, snapshot: Snapshot, legs: Legs) -> Snapshot:
    """On a new reference, if that is due or the old one has strayed."""
    if snapshot.time_ns < snapshot.leg.renew_ns and _is_near(snapshot):
        return snapshot
    if snapshot.time_ns in legs and _is_near(moved := _on_leg(snapshot, legs[snapshot.time_ns])):
        return moved
    legs[snapshot.time_ns] = model.reference.leg(snapshot.time_ns, snapshot.orbit, long=snapshot.ground_alone)
    return _on_leg(snapshot, legs[snapshot.time_ns])


def _is_near(snapshot: Snapshot) -> bool:
    distance_m, speed_mps = np.linalg.norm(snapshot.estimate.mean[:6].reshape(2, 3), axis=1)
    ahead_s = 12 * MARK_NS / SECOND if snapshot.ground_alone else MARK_NS / SECOND
    return bool(distance_m + ahead_s * speed_mps <= _FARTHEST_M[snapshot.ground_alone])


def _on_leg(snapshot: Snapshot, leg: Leg) -> Snapshot:
    offset = snapshot.leg.states(snapshot.time_ns) - leg.states(snapshot.time_ns)
    return replace(snapshot, estimate=snapshot.estimate.shifted(0, offset), leg=leg)
