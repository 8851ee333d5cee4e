"""Judge an explanation of the recent ranges by going back and filtering again under it."""

import math
from bisect import bisect_right
from collections.abc import Iterator, Sequence

import numpy as np

from ..filtering.kernel_call import Run
from ..filtering.segments import Legs, rehearse
from ..observation.range_table import RangeTable
from ..state.model import Model
from ..state.snapshot import Change, Plan, Snapshot
from .discontinuities import estimated_size

# Minus the log of each inferred change's prior odds.
RARITY = {
    "clock_jump": 14.0,
    "clock_rate_jump": 18.0,
    "impulse": 15.0,
    "thrust": 17.0,
    "cutoff": 3.0,
    "unseen_thrust": 7.0,
    "delay_step": 10.0,
    "leo_sigma_m": 15.0,
    "range_noise_m": 16.0,
    "clock_offset_walk": 15.0,
    "clock_rate_walk": 17.0,
    "acceleration_mps2": 14.0,
    "acceleration_white": 16.0,
}
RATE_KINDS = ("impulse", "thrust", "clock_rate_jump")
# One alarm's work, in ranges times the square of the state's size, with a share for each range and each call.
_BUDGET, _A_RANGE, _A_CALL = 6e9, 2e3, 1e6


class Replays:
    """One alarm. `marks` are past snapshots, oldest first, and `ranges` run from the first of them to now."""

    def __init__(
        self,
        model: Model,
        marks: Sequence[Snapshot],
        ranges: RangeTable,
        plan: Plan,
        legs: Legs,
        now: Snapshot,
        effort: float,
    ) -> None:
        """`effort` is the share of a full budget that the replays may take."""
        self.model, self.marks, self.ranges, self.plan, self.now = model, marks, ranges, plan, now
        self._legs = {start_ns: leg for start_ns, leg in legs.items() if start_ns > marks[0].time_ns}
        self._scores, self._work = {plan: now.cost + _penalty(plan)}, (1 - effort) * _BUDGET

    def score(self, plan: Plan) -> float:
        """Minus the log of the plan's posterior odds. Once the budget is spent, no new plan has a chance."""
        if plan not in self._scores and self._work < _BUDGET:
            *_, last = self.runs(plan, self.now.time_ns - 1, self.ranges)
            cost = math.inf if _is_a_leap(last.after, set(plan) - set(self.plan)) else last.after.cost
            self._scores[plan] = cost + _penalty(plan) if math.isfinite(cost) else math.inf
        return self._scores.get(plan, math.inf)

    def runs(self, plan: Plan, from_ns: int, ranges: RangeTable) -> Iterator[Run]:
        """Under a plan, from a mark that is no later than a time."""
        mark = mark_before(self.marks, min(from_ns, first_difference_ns(plan, self.plan, from_ns)))
        for run in rehearse(self.model, mark, ranges, plan, self._legs):
            self._work += _A_CALL + len(run.ranges.link) * (_A_RANGE + len(run.scale) ** 2)
            yield run

    def inferred(self) -> list[Change]:
        """The changes that alarms led to, as far as they can still be taken back."""
        return [
            change for change in self.plan if _is_inferred(change) and change.time_ns >= self.marks[0].time_ns
        ]


def first_difference_ns(one: Plan, other: Plan, otherwise_ns: int) -> int:
    """From when on two plans differ."""
    return min((change.time_ns for change in set(one) ^ set(other)), default=otherwise_ns)


def mark_before(marks: Sequence[Snapshot], time_ns: int) -> Snapshot:
    """The latest mark from which a change at this time can be replayed."""
    return marks[max(bisect_right([mark.time_ns for mark in marks], time_ns) - 1, 0)]


def without(plan: Plan, *unwanted: Change) -> Plan:
    """The rest of the plan."""
    return tuple(change for change in plan if change not in unwanted)


def _is_inferred(change: Change) -> bool:
    return change.kind in RARITY and not change.announced and change.learned_since_ns is None


def _is_a_leap(snapshot: Snapshot, new: set[Change]) -> bool:
    """Whether a change of rate fits only by the slack in its time, as a faulty LEO or a clock jump would."""
    rates = [change for change in snapshot.open_changes if change in new and change.kind in RATE_KINDS]
    return any(np.linalg.norm(estimated_size(snapshot, change)) < change.sigma / 20 for change in rates)


def _penalty(plan: Plan) -> float:
    return sum(RARITY[change.kind] for change in plan if _is_inferred(change))
