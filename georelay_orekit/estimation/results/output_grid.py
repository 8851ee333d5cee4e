"""At which times states are given: the user's table, and an ephemeris that always interpolates."""

from collections.abc import Iterable
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ...core.states import States
from ...core.time.scales import SECOND
from ...core.types import Bools, Ints
from ..faults.discontinuities import thrust_edges_ns
from ..filtering.kernel_call import LONGEST_STEP_NS, Run
from ..filtering.segments import MARK_NS
from ..state.snapshot import Change
from .earth_fixed import StateRows

_MANOEUVRES = ("impulse", "thrust", "cutoff")
_SMALL_CLUSTER = 16
_CROWDING_NS = 30 * SECOND  # a filler this close to a tag adds nothing


class OutputGrid(NamedTuple):
    """The table is at the tags, or at every `step_ns` from the first."""

    tags_ns: Ints
    step_ns: int | None
    sparse: bool
    """Whether any pause between tags is longer than a step of the filter."""
    jumps_ns: Ints
    """The tags beside long pauses, or in a small cluster between them. There the forward states jump."""
    edges_ns: Ints
    """Where the acceleration steps between sparse epochs, as far as that is known beforehand."""

    @classmethod
    def of(cls, tags_ns: Ints, step_ns: int | None) -> "OutputGrid":
        """For the filter's forward run."""
        pauses = np.diff(tags_ns)
        resumed = np.flatnonzero(pauses > MARK_NS) + 1
        clusters = [np.arange(a, b) for a, b in pairwise([1, *resumed.tolist()]) if b - a <= _SMALL_CLUSTER]
        jumps = np.unique(np.concatenate([resumed, resumed - 1, *clusters]))
        return cls(
            tags_ns, step_ns, bool((pauses > LONGEST_STEP_NS).any()), tags_ns[jumps[jumps > 0]], tags_ns[:0]
        )

    @property
    def room(self) -> int:
        """About how many states a run keeps. Those of sparse tracking are more, and few."""
        return len(self.tags_ns) if self.step_ns is None else 0

    @property
    def _fine_ns(self) -> int:
        """The ephemeris' step: the table's, or the longest step of the filter."""
        assert self.step_ns is not None
        return min(self.step_ns, LONGEST_STEP_NS)

    def with_edges(self, plan: Iterable[Change]) -> "OutputGrid":
        """With the start, middle and end of each unseen thrust."""
        edges = [
            time_ns
            for change in plan
            if change.kind == "unseen_thrust"
            for time_ns in thrust_edges_ns(change)
        ]
        return self._replace(edges_ns=np.unique(np.array(edges, np.int64)))

    def wanted(self, after_ns: int, until_ns: int) -> Ints:
        """The times in a stretch at which the filter must stop, beside the tags.

        The grid's are not among them, so that the solution does not depend on the grid. A stop a nanosecond
        before a tag changes nothing, and gives the state that the forward filter jumps from.
        """
        edges_ns = self.edges_ns[slice(*self.edges_ns.searchsorted((after_ns, until_ns), "right"))]
        first, end = self.tags_ns.searchsorted((after_ns + 1, until_ns), "right").clip(min=1)
        tags_ns, before_ns = self.tags_ns[first:end], self.tags_ns[first - 1 : end - 1]
        closed = _among(tags_ns, self.jumps_ns)
        for step_ns in self._steps_ns:
            closed |= (tags_ns - 1 - self.tags_ns[0]) // step_ns > (before_ns - self.tags_ns[0]) // step_ns
        return np.concatenate([edges_ns, tags_ns[closed] - 1])

    def rows_of(self, run: Run, from_ns: int, until_ns: int | None = None) -> StateRows:
        """Those of a run's states from a time on that the table or the ephemeris may need."""
        times_ns, start_ns = run.times_ns, int(self.tags_ns[0])
        if self.step_ns is None:
            spare = (
                not self.sparse and not _among(times_ns[-1:], self.tags_ns)[0]
            )  # dropping it later takes a copy
            return StateRows.of_run(
                run, slice(times_ns.searchsorted(from_ns), len(times_ns) - spare), until_ns
            )
        wanted = [
            times_ns[-1:],
            times_ns[
                _among(times_ns, self.edges_ns)
                | _among(times_ns + 1, self.jumps_ns)
                | _among(times_ns, self.jumps_ns)
            ],
        ]
        for step_ns in self._steps_ns:
            first, last = ((time_ns - start_ns) // step_ns for time_ns in (run.before.time_ns, times_ns[-1]))
            wanted.append(start_ns + step_ns * np.arange(first + 1, last + 1))
        wanted_ns = np.unique(np.concatenate(wanted))
        return StateRows.between_steps(run, wanted_ns[wanted_ns >= from_ns], until_ns)

    def table(self, rows: StateRows, starts_ns: list[int], plan: Iterable[Change]) -> States:
        """Broken wherever the states are not smooth."""
        wanted = (
            self._on_grid(rows.times_ns, self.step_ns)
            if self.step_ns
            else _among(rows.times_ns, self.tags_ns)
        )
        if not wanted.any():  # an arc shorter than the step
            wanted[-1] = True
        rows = rows if wanted.all() else rows.chosen(np.flatnonzero(wanted))
        return rows.to_states(tuple(rows.times_ns.searchsorted(_kinks_ns(starts_ns, plan), "right").tolist()))

    def ephemeris(
        self, rows: StateRows, starts_ns: list[int], plan: Iterable[Change], smoothed: bool
    ) -> States | None:
        """With a state at least every five minutes, in pieces that meet. None if the table is such a one."""
        if self.step_ns is None and not self.sparse:
            return None
        times_ns = rows.times_ns
        if self.step_ns:
            regular = self._on_grid(times_ns, self._fine_ns)
        else:
            regular = _among(times_ns, self.tags_ns)
            regular |= (times_ns % LONGEST_STEP_NS == 0) & (
                _distance_ns(times_ns, self.tags_ns) > _CROWDING_NS
            )
        # A smoothed state ends one piece and begins the next. Forward ones meet at their jumps.
        ends = _among(times_ns, self.edges_ns if smoothed else self.jumps_ns - 1)
        begins = ends if smoothed else _among(times_ns, self.jumps_ns)
        regular &= _distance_ns(times_ns, times_ns[begins]) > min(
            _CROWDING_NS, (self.step_ns or 0) // 10 or SECOND
        )
        regular[[0, -1]] = ~(ends | begins)[[0, -1]]
        order = np.sort(np.concatenate([np.flatnonzero(chosen) for chosen in (regular, ends, begins)]))
        chosen = rows.chosen(order)
        if not smoothed:
            chosen.times_ns[ends[order]] += 1
        breaks = np.flatnonzero(np.diff(chosen.times_ns) == 0) + 1
        kinks = chosen.times_ns.searchsorted(_kinks_ns(starts_ns, plan), "right")
        return chosen.to_states((*breaks.tolist(), *kinks.tolist()))

    @property
    def _steps_ns(self) -> set[int]:
        return {self.step_ns, self._fine_ns} if self.step_ns else set()

    def _on_grid(self, times_ns: Ints, step_ns: int) -> Bools:
        return (times_ns - self.tags_ns[0]) % step_ns == 0


def _kinks_ns(starts_ns: list[int], plan: Iterable[Change]) -> list[int]:
    return [*starts_ns, *(change.time_ns for change in plan if change.kind in _MANOEUVRES)]


def _among(times_ns: Ints, sorted_ns: Ints) -> Bools:
    return _distance_ns(times_ns, sorted_ns) == 0


def _distance_ns(times_ns: Ints, sorted_ns: Ints) -> Ints:
    if not len(sorted_ns):
        return np.full(len(times_ns), 2**62)
    after = sorted_ns.searchsorted(times_ns).clip(max=len(sorted_ns) - 1)
    return np.minimum(
        np.abs(sorted_ns[after] - times_ns), np.abs(times_ns - sorted_ns[np.maximum(after - 1, 0)])
    )
