"""The dynamic filter over a whole table of ranges."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from ..core.calibration import DELAYS, Calibration, Entry
from ..core.checks import suggest
from ..core.errors import EstimationError, InputError
from ..core.measurements import GROUND, Measurements
from ..core.states import States
from ..core.time.epochs import MOST_EPOCHS, nanoseconds
from ..core.types import Bools, Floats, Ints, Progress
from .filtering.follower import Follower
from .filtering.kernel_call import Run
from .filtering.prediction import predict
from .filtering.segments import Legs, Outputs, Segment
from .filtering.sequential import SequentialFilter
from .filtering.smoother import BackwardPass, replayed_backward
from .learning.hardware import hidden_error_m
from .observation.link_states import LARGEST_DELAY_M, misplaced, self_calibrating
from .observation.measurement_update import EXCLUDED, USED
from .observation.range_table import RangeTable
from .results.events import Event
from .results.hindsight import widen_in_pauses, widen_to_replay
from .results.output_grid import OutputGrid
from .results.parameters import calibration_of, learned_levels, parameter_table, raised_levels
from .results.record import Innovations
from .results.solution import Solution
from .results.state_store import StateStore
from .settings import FilterSettings
from .startup.prior import Prior
from .state.model import Model
from .state.snapshot import Plan, Snapshot

_FILTER_SHARE = 0.25  # of the time that filtering and smoothing take together


@dataclass
class _Arc:
    """From a start to the next."""

    start: Snapshot
    last: Snapshot
    legs: Legs
    plan: Plan = ()


class _Collector:
    """Gathers what the filter tells into arrays. A replay revises verdicts, and moves no given state."""

    def __init__(self, ranges: RangeTable, grid: OutputGrid, follower: Follower, progress: Progress) -> None:
        self.ranges, self.grid, self._follower, self._progress = ranges, grid, follower, progress
        self.outputs: Outputs = grid.wanted
        self.innovation, self.sigma, self.residual = np.full((3, len(ranges.link)), np.nan)
        self.status = np.full(len(ranges.link), EXCLUDED, np.int8)
        self.forward = StateStore(grid.room)
        self.arcs: list[_Arc] = []

    def began(self, start: Snapshot) -> None:
        self.arcs = [*(arc for arc in self.arcs if arc.start.time_ns < start.time_ns), _Arc(start, start, {})]

    def planned(self, plan: Plan, from_ns: int) -> None:
        self.arcs[-1].plan = (*(change for change in self.arcs[-1].plan if change.time_ns < from_ns), *plan)

    def passed(self, segment: Segment, given_ns: int) -> None:
        run, arc = segment.run, self.arcs[-1]
        arc.last, arc.legs[segment.after.leg.start_ns] = segment.after, segment.after.leg
        self.note_verdicts(run)
        if run.times_ns[0] < given_ns and not run.before.ground_alone:
            self._follower.do(partial(self._doubt, given_ns), run)
        if run.after.time_ns >= given_ns:
            self._follower.do(partial(self._keep, given_ns), run)
            self._progress(self.share_before(run.after.time_ns))

    def _doubt(self, given_ns: int, run: Run) -> None:
        replayed, given = self.grid.rows_of(run, run.before.time_ns), self.forward.rows()
        if len(given.times_ns):
            widen_to_replay(given, replayed.chosen(slice(replayed.times_ns.searchsorted(given_ns))))

    def _keep(self, given_ns: int, run: Run) -> None:
        self.forward.drop_from(given_ns)
        self.forward.add(self.grid.rows_of(run, given_ns))

    def note_verdicts(self, run: Run, *, residuals_only: bool = False) -> None:
        first = self.ranges.edges[self.ranges.tags_ns.searchsorted(run.before.time_ns, "right")]
        rows, verdicts = slice(first, first + len(run.ranges.link)), run.verdicts
        self.residual[rows] = verdicts.residual
        if not residuals_only:
            self.innovation[rows], self.sigma[rows], self.status[rows] = (
                verdicts.innovation,
                verdicts.sigma,
                verdicts.status,
            )

    def share_before(self, time_ns: int) -> float:
        return float(self.ranges.tags_ns.searchsorted(time_ns, "right") / len(self.ranges.tags_ns))

    @property
    def plan(self) -> Plan:
        return tuple(change for arc in self.arcs for change in arc.plan)

    def tables(self, store: StateStore, events: Sequence[Event], smoothed: bool) -> tuple[States, States]:
        """The states, and the ephemeris."""
        rows, starts_ns = store.rows(), [arc.start.time_ns for arc in self.arcs]
        if events:
            used = np.logical_or.reduceat(self.status == USED, self.ranges.edges[:-1])
            widen_in_pauses(rows, self.ranges.tags_ns[used], events, smoothed=smoothed)
        states = self.grid.table(rows, starts_ns, self.plan)
        return states, self.grid.ephemeris(rows, starts_ns, self.plan, smoothed) or states


def dynamic_filter(
    measurements: Measurements,
    settings: FilterSettings,
    prior: Prior | None,
    smoothing: bool,
    step_s: float | None,
    progress: Progress,
) -> Solution:
    """Filter, and smooth if asked."""
    for name in set(settings.exclude) - set(measurements.leo_names):
        raise InputError(
            f"no LEO or station to exclude is named {name!r}", suggest(name, measurements.leo_names)
        )
    model, share = Model(settings), _FILTER_SHARE if smoothing else 1.0
    ranges = model.links.take(measurements)
    if {link.name for link in model.links.known} <= set(settings.exclude):
        raise InputError("every LEO and station is excluded", "Keep some of them in the solution.")
    with Follower() as follower:
        grid = _output_grid(ranges.tags_ns, step_s)
        collector = _Collector(ranges, grid, follower, lambda done: progress(share * done))
        sequence = SequentialFilter(model, prior, collector)
        sequence.take(ranges)
        sequence.finish(last_lesson=smoothing)
    if (last := sequence.now) is None:
        raise EstimationError(
            "the last ranges follow a gap of many days, and cannot fix the orbit", "Leave them out."
        )
    _require_sound_stations(model, collector)
    events, hidden_m = sequence.events(), hidden_error_m(model, last, sequence.memory)
    states, ephemeris = collector.tables(collector.forward, events, False)
    forward = states
    if smoothing:
        states, ephemeris, last = _smoothed(
            model, collector, events, lambda done: progress(share + (1 - share) * done)
        )
    excluded = model.links.kinds(ranges) < 0 if settings.exclude else np.zeros(len(ranges.link), bool)
    unseen = (collector.status == EXCLUDED) & ~excluded
    collector.innovation[unseen] = collector.sigma[unseen] = collector.residual[unseen] = np.nan
    delays = _excluded_delays(model, last, ranges.link, excluded, collector.residual, states)
    return Solution(
        method="dynamic",
        states=states,
        forward=forward,
        measurements=measurements,
        innovations=Innovations(
            collector.innovation, collector.sigma, collector.status == USED, collector.residual
        ),
        leo_errors=settings.leo_errors,
        events=events,
        calibration=Calibration([*calibration_of(model, last).entries, *delays]),
        _ephemeris=ephemeris,
        _excluded=excluded,
        _hidden_error_m=hidden_m,
        _predictor=partial(predict, model, last, sequence.memory.plan),
        _parameters=parameter_table(last),
        _raised=raised_levels(model, last),
        _learned=learned_levels(model, last),
    )


def _output_grid(tags_ns: Ints, step_s: float | None) -> OutputGrid:
    step_ns = None if step_s is None else int(nanoseconds(step_s))
    if step_ns is not None and step_ns * MOST_EPOCHS <= tags_ns[-1] - tags_ns[0]:
        raise InputError(f"a step of {step_s:g} s gives over {MOST_EPOCHS:,} states", "Use a longer step.")
    return OutputGrid.of(tags_ns, step_ns)


def _smoothed(
    model: Model, collector: _Collector, events: Sequence[Event], progress: Progress
) -> tuple[States, States, Snapshot]:
    """The states, the ephemeris and the last snapshot, under the levels that hindsight gives."""
    grid = collector.grid = collector.grid.with_edges(collector.plan)
    last = None
    store, end_ns = StateStore(grid.room, backward=True), collector.arcs[-1].last.time_ns

    def keep(arc: _Arc, backward_pass: BackwardPass, run: Run) -> None:
        run = backward_pass.smoothed(run)
        store.add(grid.rows_of(run, arc.start.time_ns, arc.last.time_ns))
        collector.note_verdicts(run, residuals_only=True)

    with Follower() as follower:
        for arc in reversed(collector.arcs):
            start, job = arc.start, partial(keep, arc, BackwardPass(covariances=True))
            if arc.last.calibrating and not start.calibrating:
                start = self_calibrating(start, loosen=True)
            ranges = collector.ranges.between(start.time_ns, min(end_ns, arc.last.time_ns))
            for run in replayed_backward(model, start, ranges, arc.plan, arc.legs, grid.wanted):
                last = last or run.after
                follower.do(job, run)
                progress(1 - collector.share_before(run.before.time_ns))
            end_ns = start.time_ns
    assert last is not None
    return *collector.tables(store, events, True), last


def _require_sound_stations(model: Model, collector: _Collector) -> None:
    for number, (name, kind) in enumerate(model.links.known):
        rows = (
            (collector.ranges.link == number) & (collector.status != EXCLUDED)
            if kind == GROUND
            else np.empty(0, bool)
        )
        lost = rows.sum() > 2 and USED not in collector.status[rows]
        if lost and abs(offset_m := float(np.median(collector.residual[rows]))) > LARGEST_DELAY_M:
            raise misplaced([name], offset_m)


def _excluded_delays(
    model: Model, last: Snapshot, link: Ints, excluded: Bools, residual: Floats, states: States
) -> list[Entry]:
    """Take its median out of each excluded link's residuals, where the others have delays too."""
    entries = []
    for number in np.unique(link[excluded]).tolist():
        (name, kind), rows = model.links.known[number], (link == number) & np.isfinite(residual)
        if rows.any() and (kind == GROUND or last.calibrating):
            delay_m = float(np.median(residual[rows]))
            residual[rows] -= delay_m
            sigma_m = float(np.hypot(np.linalg.norm(states[-1:].sigma_m), np.std(residual[rows])))
            shared = [
                entry.sigma
                for entry in calibration_of(model, last).entries
                if entry.parameter == DELAYS[kind]
            ]
            entries.append(Entry(name, DELAYS[kind], delay_m, *[max(shared, default=sigma_m)] * 2))
    return entries
