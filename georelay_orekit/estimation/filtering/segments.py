"""Carry a track through ranges and planned changes, a few minutes at a time.

Every stop lies on a fixed grid, at a change or at an epoch. So the result does not depend on how the ranges
are divided into calls: the batch, the live filter and the smoother's replay all agree.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...core.time.scales import SECOND
from ...core.types import Floats
from ..faults.discontinuities import apply, close_old_changes
from ..motion.reference import Leg
from ..state.gaussian import CORE
from ..state.model import LEO_ERROR, Model
from ..state.snapshot import Change, Track
from .kernel_call import NEVER_NS, Feed, Run, run

MARK_NS = 600 * SECOND
_MOST_EPOCHS = 600  # in a segment, for the smoother's memory
_FARTHEST_M = 200.0  # from the reference; the gradients left out then cost under 2e-10 m/s²
_IDLE_TIMES = 4  # correlation times without a range, after which a LEO's error state is dropped


@dataclass(frozen=True, eq=False)
class Segment:
    """One run of the compiled loop, with the tracks around it."""

    before: Track
    started: Track
    """With the changes and the new LEOs of this segment."""
    run: Run
    after: Track

    def core(self, means: Floats | None = None) -> Floats:
        """GCRF position, velocity, clock and rate at each epoch, from the filter's means or from others."""
        core = (self.run.record.mean if means is None else means)[self.run.steps, :CORE]
        core[:, :6] += self.started.leg.states(self.run.feed.tags_ns)
        return core

    def covariance(self, covariances: Floats | None = None) -> Floats:
        """Of position and velocity at each epoch."""
        return (self.run.record.covariance if covariances is None else covariances)[self.run.steps, :6, :6]


def advance(
    model: Model,
    track: Track,
    feed: Feed,
    plan: Sequence[Change],
    *,
    alarms_from_ns: int = NEVER_NS,
    for_smoother: bool = False,
) -> Iterator[Segment]:
    """Go from the track's time to the feed's last, or to the first alarm."""
    while len(ahead_ns := feed.between(track.time_ns, NEVER_NS).tags_ns):
        mark_ns = (track.time_ns // MARK_NS + 1) * MARK_NS
        stop_ns = _next_stop(track, plan, min(mark_ns, int(ahead_ns[:_MOST_EPOCHS][-1])))
        part = feed.between(track.time_ns, stop_ns)
        started = _prepared(model, track, part, plan)
        done = run(model, started, part, stop_ns, alarms_from_ns, for_smoother)
        after = _noted(done) if len(done.steps) and len(done.verdicts.status) else done.track
        if after.time_ns == mark_ns:
            after = _tidied(model, after)
        yield Segment(track, started, done, after)
        if done.alarm:
            return
        track = after


def rehearse(
    model: Model, track: Track, feed: Feed, plan: Sequence[Change], legs: Mapping[int, Leg]
) -> Iterator[Run]:
    """`advance` for judging a plan, in long strides: with no bookkeeping, and on legs made before."""
    while track.time_ns < feed.tags_ns[-1]:
        turn_ns = min((start_ns for start_ns in legs if start_ns > track.time_ns), default=NEVER_NS)
        stop_ns = _next_stop(track, plan, min(turn_ns, track.leg.renew_ns, int(feed.tags_ns[-1])))
        part = feed.between(track.time_ns, stop_ns)
        done = run(model, _prepared(model, track, part, plan), part, stop_ns)
        yield done
        track = done.track
        if stop_ns in (turn_ns, track.leg.renew_ns):
            track = _on_leg(track, legs.get(stop_ns) or model.reference.leg(stop_ns, track.orbit))


def _next_stop(track: Track, plan: Sequence[Change], latest_ns: int) -> int:
    return min([latest_ns, *(change.time_ns for change in plan if change.time_ns > track.time_ns)])


def _prepared(model: Model, track: Track, part: Feed, plan: Sequence[Change]) -> Track:
    for change in plan:
        if change.time_ns == track.time_ns:
            track = apply(model, track, change)
    names = part.measurements.leo_names
    seen = np.flatnonzero(np.bincount(part.measurements.leo_index[part.rows])).tolist()
    belief = track.belief.including(
        [v for leo in seen for v in model.link_variables(names[leo], track.levels)]
    )
    return track if belief is track.belief else replace(track, belief=belief)


def _noted(done: Run) -> Track:
    """With the journal, and when each LEO was last seen."""
    track, table, rows = done.track, done.feed.measurements, done.feed.rows
    names, leo, tags_ns = table.leo_names, table.leo_index[rows], table.epochs.gps_ns[rows]
    last_ns = np.full(len(names), -NEVER_NS)
    np.maximum.at(last_ns, leo, tags_ns)
    seen = {
        name: time_ns for name, time_ns in zip(names, last_ns.tolist(), strict=True) if time_ns > -NEVER_NS
    }
    journal = track.journal.after_tags(done.feed.tags_ns)
    journal = journal.after_ranges(names, leo, tags_ns, done.verdicts.status, done.verdicts.residual)
    return replace(track, last_seen_ns=track.last_seen_ns | seen, journal=journal)


def _tidied(model: Model, track: Track) -> Track:
    """Drop the states that have done their work, and renew the reference if it is due or has strayed."""
    track = close_old_changes(track)
    since_ns = track.time_ns - _IDLE_TIMES * model.settings.leo_errors.correlation_time_s * SECOND
    idle = {LEO_ERROR + leo for leo, time_ns in track.last_seen_ns.items() if time_ns < since_ns}
    if idle & track.belief.places.keys():
        track = replace(track, belief=track.belief.without(idle))
    distance_m, speed_mps = np.linalg.norm(track.belief.mean[:6].reshape(2, 3), axis=1)
    if track.time_ns >= track.leg.renew_ns or distance_m + MARK_NS / SECOND * speed_mps > _FARTHEST_M:
        return _on_leg(track, model.reference.leg(track.time_ns, track.orbit))
    return track


def _on_leg(track: Track, leg: Leg) -> Track:
    offset = track.leg.states(track.time_ns) - leg.states(track.time_ns)
    return replace(track, belief=track.belief.shifted(0, offset), leg=leg)
