"""One call of the compiled loop: from a track and rows of ranges to arrays, and back."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...core.measurements import Measurements
from ...core.time.epochs import Epochs
from ...core.time.scales import SECOND
from ...core.types import Ints
from ..motion.time_update import LONGEST_STEP_S, processes
from ..observation.measurement_update import NO_STATE, Ranges
from ..state.gaussian import CORE, Belief
from ..state.model import LEO_ERROR, LINK_BIAS, Model
from ..state.snapshot import Track
from . import kalman

NEVER_NS = 2**62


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

    def between(self, after_ns: int, until_ns: int) -> "Feed":
        """The epochs later than one time, up to and with another."""
        first, end = np.searchsorted(self.tags_ns, (after_ns, until_ns), "right")
        return Feed(self.tags_ns[first:end], self.edges[first : end + 1], self.measurements)

    @property
    def rows(self) -> slice:
        """Of the measurements."""
        return slice(self.edges[0], self.edges[-1])


class Run(NamedTuple):
    """What the loop did."""

    track: Track
    feed: Feed
    """As far as it got."""
    steps: Ints
    """The row of `record` for each epoch of the feed."""
    record: kalman.Record
    verdicts: kalman.Verdicts
    alarm: bool


def run(
    model: Model, track: Track, feed: Feed, stop_ns: int, alarms_from_ns: int = NEVER_NS, full: bool = False
) -> Run:
    """Filter the feed and go on to `stop_ns`, within the track's leg. `full` records for the smoother."""
    times_ns, steps = _schedule(track.time_ns, feed.tags_ns, stop_ns)
    counts = np.zeros(len(times_ns), np.int64)
    counts[steps + 1] = feed.edges[1:] - feed.edges[:-1]
    leg, belief, edges = track.leg, track.belief, counts.cumsum()
    ranges = _ranges(model, track, feed)
    estimate = kalman.Estimate(
        belief.mean.copy(), (belief.covariance + belief.covariance.T) / 2, track.watch.copy()
    )
    record = _empty_record(len(times_ns) - 1, len(belief.mean), full)
    verdicts = kalman.Verdicts.empty(edges[-1])
    schedule = kalman.Steps(
        time=(times_ns - leg.start_ns) / SECOND,
        edges=edges,
        leg=leg.coefficients,
        leg_span=leg.span_ns / SECOND,
        gate=track.levels.gate_sigmas,
        keen=track.levels.gate_sigmas == model.stated.gate_sigmas,
        alarms_from=(alarms_from_ns - leg.start_ns) / SECOND,
    )
    done, alarm, cost = kalman.run(schedule, processes(belief.variables), ranges, estimate, record, verdicts)
    records = zip(ranges.strikes.tolist(), ranges.last_miss.tolist(), strict=True)
    suspects = track.suspects | dict(zip(feed.measurements.leo_names, records, strict=False))
    after = replace(
        track,
        time_ns=int(times_ns[done]),
        belief=Belief(belief.variables, estimate.mean, estimate.covariance),
        cost=track.cost + cost,
        watch=estimate.watch,
        suspects={name: record for name, record in suspects.items() if record[0]},
    )
    if alarm:
        feed, steps = feed.between(track.time_ns, after.time_ns), steps[steps < done]
        verdicts = verdicts.first(edges[done])
    return Run(after, feed, steps, record, verdicts, alarm)


def _schedule(start_ns: int, tags_ns: Ints, stop_ns: int) -> tuple[Ints, Ints]:
    """The times of the steps, from the start on, and which step ends at each tag."""
    stops = np.concatenate([[start_ns], tags_ns])
    if stops[-1] != stop_ns:
        stops = np.append(stops, stop_ns)
    pauses = stops[1:] - stops[:-1]
    parts = -(-pauses // (LONGEST_STEP_S * SECOND))
    if parts.max() == 1:
        return stops, np.arange(len(tags_ns))
    ends = np.cumsum(parts)
    to_go = np.repeat(ends, parts) - np.arange(1, ends[-1] + 1)
    times_ns = np.repeat(stops[1:], parts) - to_go * np.repeat(pauses // parts, parts)
    return np.concatenate([[start_ns], times_ns]), ends[: len(tags_ns)] - 1


def _ranges(model: Model, track: Track, feed: Feed) -> Ranges:
    table, rows, places = feed.measurements, feed.rows, track.belief.places
    value = table.pseudorange_m[rows].copy()  # a copy is writable, so that one compiled loop serves all input
    sigma = (
        np.full(len(value), model.settings.range_noise_m) if table.sigma_m is None else table.sigma_m[rows]
    )
    states = [
        places.get(kind + name, NO_STATE) for name in table.leo_names for kind in (LEO_ERROR, LINK_BIAS)
    ]
    strikes, misses = zip(
        *(track.suspects.get(name, (0, 0.0)) for name in table.leo_names or [""]), strict=True
    )
    return Ranges(
        value=value,
        variance=np.maximum(sigma, track.levels.range_noise_m) ** 2,
        leo_position=table.leo_position_m[rows].copy(),
        leo=table.leo_index[rows].copy(),
        link_states=np.array(states, np.int64).reshape(-1, 2),
        strikes=np.array(strikes, np.int64),
        last_miss=np.array(misses),
    )


def _empty_record(steps: int, states: int, full: bool) -> kalman.Record:
    if full:
        vectors, matrices = np.empty((2, steps, states)), np.empty((3, steps, states, states))
        return kalman.Record(vectors[0], matrices[0], vectors[1], matrices[1], matrices[2])
    none = np.empty((0, 0, 0))
    return kalman.Record(np.empty((steps, CORE)), np.empty((steps, 6, 6)), np.empty((0, 0)), none, none)
