"""Carry a track through ranges and planned changes, a few minutes at a time.

Every stop lies on a fixed grid, at a change or at an epoch. So the result does not depend on how the ranges
are divided into calls: the batch, the live filter and the smoother's replay all agree.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ...core.epochs import Epochs
from ...core.measurements import Measurements
from ...core.time_scales import SECOND
from ...core.types import Floats, Ints
from . import kalman
from .belief import CORE, Belief, Link
from .changes import apply, close_old_changes
from .dynamics import LONGEST_STEP_S, processes
from .model import LEO_ERROR, LINK_BIAS, Model
from .track import Change, Track
from .update import NO_STATE, Ranges

MARK_NS = 300 * SECOND
NEVER_NS = 2**62
_MOST_EPOCHS = 512  # in a segment, for the smoother's memory
_FARTHEST_M = 200.0  # from the reference; the gradients left out then cost under 2e-10 m/s²
_IDLE_TIMES = 4  # correlation times without a range, after which a LEO's error state is dropped


class Feed(NamedTuple):
    """The times at which states are wanted. Rows `edges[k]` up to `edges[k + 1]` belong to the k-th."""

    tags_ns: Ints
    edges: Ints
    measurements: Measurements

    @classmethod
    def of(cls, measurements: Measurements) -> "Feed":
        """Each epoch of the measurements."""
        edges = measurements.epoch_edges()
        return cls(measurements.epochs.gps_ns[edges[:-1]], edges, measurements)

    @classmethod
    def without_ranges(cls, epochs: Epochs) -> "Feed":
        """For a prediction."""
        nothing = Measurements.from_arrays(epochs[:0], [], [], np.empty((0, 3)))
        return cls(epochs.gps_ns, np.zeros(len(epochs) + 1, np.int64), nothing)


@dataclass(frozen=True, eq=False)
class Segment:
    """One call of the compiled loop."""

    before: Track
    after: Track
    started: Track
    """`before`, with the changes and the new LEOs of this segment."""
    tags_ns: Ints
    steps: Ints
    """The row of `record` for each tag."""
    record: kalman.Record
    verdicts: kalman.Verdicts
    alarm: bool

    def core(self, mean: Floats | None = None) -> Floats:
        """GCRF position, velocity, clock and rate at each tag, from the filter's means or from others."""
        core = (self.record.mean if mean is None else mean)[self.steps, :CORE]
        core[:, :6] += self.started.leg.states(self.tags_ns)
        return core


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
    while len(feed.tags_ns) and track.time_ns < feed.tags_ns[-1]:
        first = int(np.searchsorted(feed.tags_ns, track.time_ns, "right"))
        stop_ns = min(
            (track.time_ns // MARK_NS + 1) * MARK_NS,
            int(feed.tags_ns[first : first + _MOST_EPOCHS][-1]),
            *(change.time_ns for change in plan if change.time_ns > track.time_ns),
        )
        end = int(np.searchsorted(feed.tags_ns, stop_ns, "right"))
        part = Feed(feed.tags_ns[first:end], feed.edges[first : end + 1], feed.measurements)
        started = _prepared(model, track, part, plan)
        segment = _run(model, track, started, part, stop_ns, alarms_from_ns, for_smoother)
        yield segment
        if segment.alarm:
            return
        track = segment.after


def _prepared(model: Model, track: Track, part: Feed, plan: Sequence[Change]) -> Track:
    for change in plan:
        if change.time_ns == track.time_ns:
            track = apply(model, track, change)
    names = part.measurements.leo_names
    seen = np.unique(part.measurements.leo_index[part.edges[0] : part.edges[-1]]).tolist()
    links = [variable for leo in seen for variable in model.link_variables(names[leo], track.levels)]
    return replace(track, belief=track.belief.including(links))


def _run(
    model: Model, before: Track, track: Track, part: Feed, stop_ns: int, alarms_from_ns: int, full: bool
) -> Segment:
    times_ns, steps = _schedule(track.time_ns, part.tags_ns, stop_ns)
    counts = np.zeros(len(times_ns), np.int64)
    counts[steps + 1] = np.diff(part.edges)
    leg, belief, edges = track.leg, track.belief, np.cumsum(counts)
    ranges = _ranges(model, track, part)
    estimate = kalman.Estimate(belief.mean.copy(), belief.covariance.copy(), track.watch.copy())
    record = _empty_record(len(times_ns) - 1, len(belief.mean), full)
    verdicts = kalman.Verdicts(*np.empty((3, edges[-1])), status=np.empty(edges[-1], np.int64))
    schedule = kalman.Steps(
        time=(times_ns - leg.start_ns) / SECOND,
        edges=edges,
        leg=leg.coefficients,
        leg_span=leg.span_ns / SECOND,
        gate=float(model.settings.gate_sigmas),
        alarms_from=(alarms_from_ns - leg.start_ns) / SECOND,
    )
    done, alarm, cost = kalman.run(schedule, processes(belief.variables), ranges, estimate, record, verdicts)

    steps, rows = steps[steps < done], int(edges[done])
    tags_ns, verdicts = part.tags_ns[: len(steps)], kalman.Verdicts(*(v[:rows] for v in verdicts))
    after = replace(
        track,
        time_ns=int(times_ns[done]),
        belief=Belief(belief.variables, estimate.mean, (estimate.covariance + estimate.covariance.T) / 2),
        cost=track.cost + cost,
        watch=estimate.watch,
    )
    if rows:
        after = _noted(after, part, tags_ns, ranges, verdicts)
    if after.time_ns % MARK_NS == 0:
        after = _tidied(model, after)
    return Segment(before, after, track, tags_ns, steps, record, verdicts, alarm)


def _schedule(start_ns: int, tags_ns: Ints, stop_ns: int) -> tuple[Ints, Ints]:
    """The times of the steps, from the start on, and which step ends at each tag."""
    stops = np.concatenate([[start_ns], tags_ns])
    if stops[-1] != stop_ns:
        stops = np.append(stops, stop_ns)
    pauses = np.diff(stops)
    parts = -(-pauses // (LONGEST_STEP_S * SECOND))
    if parts.max() == 1:
        return stops, np.arange(len(tags_ns))
    ends = np.cumsum(parts)
    to_go = np.repeat(ends, parts) - np.arange(1, ends[-1] + 1)
    times_ns = np.repeat(stops[1:], parts) - to_go * np.repeat(pauses // parts, parts)
    return np.concatenate([[start_ns], times_ns]), ends[: len(tags_ns)] - 1


def _ranges(model: Model, track: Track, part: Feed) -> Ranges:
    table, rows, places = part.measurements, slice(part.edges[0], part.edges[-1]), track.belief.places
    value = table.pseudorange_m[rows]
    sigma = (
        np.full(len(value), model.settings.range_noise_m) if table.sigma_m is None else table.sigma_m[rows]
    )
    states = [
        places.get(kind + name, NO_STATE) for name in table.leo_names for kind in (LEO_ERROR, LINK_BIAS)
    ]
    return Ranges(
        value=np.array(value),  # a copy is writable, so that one compiled loop serves all input
        variance=np.maximum(sigma, track.levels.range_noise_m) ** 2,
        leo_position=np.array(table.leo_position_m[rows]),
        leo=np.array(table.leo_index[rows]),
        link_states=np.array(states, np.int64).reshape(-1, 2),
        strikes=np.array([track.strikes.get(name, 0) for name in table.leo_names], np.int64),
    )


def _empty_record(steps: int, states: int, full: bool) -> kalman.Record:
    if full:
        vectors, matrices = np.empty((2, steps, states)), np.empty((3, steps, states, states))
        return kalman.Record(vectors[0], matrices[0], vectors[1], matrices[1], matrices[2])
    none = np.empty((0, 0, 0))
    return kalman.Record(np.empty((steps, CORE)), np.empty((steps, 6, 6)), np.empty((0, 0)), none, none)


def _noted(track: Track, part: Feed, tags_ns: Ints, ranges: Ranges, verdicts: kalman.Verdicts) -> Track:
    """With the LEOs' bookkeeping and the journal brought up to date."""
    names, leo = part.measurements.leo_names, ranges.leo[: len(verdicts.status)]
    row_tags_ns = part.measurements.epochs.gps_ns[part.edges[0] :][: len(leo)]
    last = np.full(len(names), -NEVER_NS)
    np.maximum.at(last, leo, row_tags_ns)
    seen = np.flatnonzero(last > -NEVER_NS).tolist()
    journal = track.journal.after_tags(tags_ns)
    return replace(
        track,
        last_seen_ns=track.last_seen_ns | {names[k]: int(last[k]) for k in seen},
        strikes=track.strikes | {names[k]: int(ranges.strikes[k]) for k in seen},
        journal=journal.after_ranges(names, leo, row_tags_ns, verdicts.status, verdicts.residual),
    )


def _tidied(model: Model, track: Track) -> Track:
    """Drop the states that have done their work, and renew the reference if it is due or has strayed."""
    track = close_old_changes(track)
    since_ns = track.time_ns - _IDLE_TIMES * model.settings.leo_errors.correlation_time_s * SECOND

    def idle(name: str) -> bool:
        return name.startswith(LEO_ERROR) and track.last_seen_ns.get(name[len(LEO_ERROR) :], 0) < since_ns

    belief, leg = track.belief.without(idle), track.leg
    stray = np.linalg.norm(belief.mean[:3]) + MARK_NS / SECOND * np.linalg.norm(belief.mean[3:6])
    if track.time_ns >= leg.renew_ns or stray > _FARTHEST_M:
        leg = model.reference.leg(track.time_ns, track.orbit)
        belief = belief.shifted(0, track.leg.states(track.time_ns) - leg.states(track.time_ns))
    return replace(track, belief=belief, leg=leg)


def link_into(segment: Segment) -> Link:
    """The edits between the last step of the segment before and the first of this one."""
    count = len(segment.started.belief.mean)
    return segment.started.belief.link or Link(np.eye(count), np.zeros((count, count)))
