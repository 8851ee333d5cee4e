"""One call of the compiled loop: from a snapshot and rows of ranges to arrays, and back."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...core.constants import TECU_DELAY
from ...core.time.scales import SECOND
from ...core.types import Floats, Ints
from ..motion.time_update import Arc, processes
from ..observation.linearise import Observations
from ..observation.links import LONGITUDE_STATE, STATUS
from ..observation.measurement_update import Verdicts
from ..observation.range_table import NEVER_NS, RangeTable
from ..state.gaussian import CLOCK, CLOCK_RATE, Gaussian
from ..state.model import Model
from ..state.row_sums import padded
from ..state.snapshot import Snapshot
from . import kalman

LONGEST_STEP_NS = 300 * SECOND  # a table of such steps interpolates to 1 mm through an eclipse
# Within this a coasting relay's deviation follows its velocity to 0.03 mm, under the forces below.
_LONGEST_LAG_S, _GENTLE_MPS2, _GENTLE_WHITE = 4.0, 1e-6, 1e-6
_NONE = np.empty(0, np.int64)


class Run(NamedTuple):
    """What the loop did, as far as it got."""

    before: Snapshot
    after: Snapshot
    ranges: RangeTable
    times_ns: Ints
    """Of each step's end."""
    steps: kalman.Steps
    record: kalman.Record
    scale: Floats
    alarm: bool
    smoothed_first: tuple[Floats, Floats] | None = None

    @property
    def first(self) -> tuple[Floats, Floats]:
        """What the record would hold for the run's start."""
        return self.smoothed_first or shown_part(self.before.estimate)

    @property
    def verdicts(self) -> Verdicts:
        """One for each row of `ranges`."""
        return Verdicts._make(column[: len(self.ranges.link)] for column in self.record.verdicts)


def shown_states(estimate: Gaussian) -> Ints:
    """The states that make up the output: see `Record.shown`."""
    turn = [estimate.places[LONGITUDE_STATE]] if LONGITUDE_STATE in estimate.places else []
    return np.array([0, 1, 2, 3, 4, 5, *turn, CLOCK, CLOCK_RATE])


def shown_part(estimate: Gaussian) -> tuple[Floats, Floats]:
    """Their mean and covariance, as a record holds them."""
    shown = shown_states(estimate)
    return estimate.mean[shown], estimate.covariance[np.ix_(shown[:-2], shown[:-2])]


def run(
    model: Model,
    snapshot: Snapshot,
    ranges: RangeTable,
    numbers: list[int],
    stop_ns: int,
    *,
    alarms_from_ns: int = NEVER_NS,
    also_ns: Ints = _NONE,
    full: bool = False,
    lagging: bool = True,
) -> Run:
    """Filter ranges of these links, and go on to `stop_ns`, within the snapshot's leg.

    `also_ns` are further times at which a state is wanted. `full` records for the smoother.
    Unless it does, or `lagging` is off, the orbit's states move only every few seconds.
    """
    leg, given, levels, settings = snapshot.leg, snapshot.estimate, snapshot.levels, model.settings
    times_ns, edges = _schedule(snapshot.time_ns, ranges, stop_ns, also_ns)
    count, motion = len(given.mean), processes(given.layout)
    block = padded(count + 1, count)
    block[0, :count], block[1:, :count] = given.mean, (given.covariance + given.covariance.T) / 2
    estimate = kalman.Estimate(block[0], block[1:], np.ones(count), snapshot.watch.copy())
    status = np.zeros(len(model.links.known), STATUS)
    status.view(np.float64)[: snapshot.links.nbytes // 8] = snapshot.links.view(np.float64)
    observations = Observations(
        *ranges[2:],
        facts=model.links.facts(given.layout, levels, numbers, snapshot.richest),
        status=status,
        troposphere=model.links.troposphere,
        relay_antenna_m=settings.relay_antenna_m,
        metres_a_tecu=TECU_DELAY / settings.carrier_hz**2,
    )
    steps = kalman.Steps(
        time=(times_ns - leg.start_ns) / SECOND,
        edges=edges,
        gate=levels.gate_sigmas,
        keen=levels.gate_sigmas == model.stated.gate_sigmas,
        alarms_from=(alarms_from_ns - leg.start_ns) / SECOND,
        longest_lag=_LONGEST_LAG_S if lagging and not full and _is_coasting(snapshot) else 0.0,
    )
    record = kalman.empty_record(shown_states(given), len(times_ns) - 1, len(ranges.link), motion, full)
    arc = Arc(leg.coefficients, leg.span_ns / SECOND, leg.start_ns / SECOND)
    done, alarm, cost = kalman.run(steps, arc, motion, observations, estimate, record)
    if alarm:
        ranges = ranges.between(snapshot.time_ns, times_ns[done])
    scale = estimate.scale
    after = replace(
        snapshot,
        time_ns=int(times_ns[done]),
        last_tag_ns=int(ranges.tags_ns[-1]) if len(ranges.tags_ns) else snapshot.last_tag_ns,
        estimate=Gaussian(given.layout, scale * block[0, :count], scale * block[1:, :count] * scale[:, None]),
        cost=snapshot.cost + cost,
        watch=estimate.watch,
        links=status,
    )
    return Run(snapshot, after, ranges, times_ns[1 : done + 1], steps, record, scale, alarm)


def _is_coasting(snapshot: Snapshot) -> bool:
    levels, thrusting = (
        snapshot.levels,
        any(change.kind.endswith("thrust") for change in snapshot.open_changes),
    )
    return (
        not thrusting
        and levels.acceleration_mps2 < _GENTLE_MPS2
        and levels.acceleration_white < _GENTLE_WHITE
    )


def _schedule(start_ns: int, ranges: RangeTable, stop_ns: int, also_ns: Ints) -> tuple[Ints, Ints]:
    """The times of the steps, from the start on, and the edges of their rows."""
    times_ns = np.concatenate([[start_ns], ranges.tags_ns, [stop_ns]])
    if times_ns[-2] == stop_ns:
        times_ns = times_ns[:-1]
    pauses = times_ns[1:] - times_ns[:-1]
    if pauses.max() > LONGEST_STEP_NS:
        grid = np.arange(start_ns // LONGEST_STEP_NS + 1, stop_ns // LONGEST_STEP_NS + 1) * LONGEST_STEP_NS
        also_ns = np.concatenate([also_ns, grid[pauses[times_ns.searchsorted(grid) - 1] > LONGEST_STEP_NS]])
    if len(also_ns):
        times_ns = np.union1d(times_ns, also_ns)
    return times_ns, ranges.edges[ranges.tags_ns.searchsorted(times_ns, "right")]
