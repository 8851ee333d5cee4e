"""After an alarm: find the change that best explains the recent ranges.

Each hypothesis is tried by going back and filtering again. It is judged by the likelihood of all ranges,
less a penalty for how rare such a change is. The latest inferred changes compete again, so a first guess
made on one epoch gives way when more arrive.
"""

import math
from bisect import bisect_right
from collections.abc import Sequence

import numpy as np

from ...core.time.scales import SECOND
from ..filtering.kernel_call import Feed
from ..filtering.segments import rehearse
from ..observation.measurement_update import USED
from ..state.model import Levels, Model
from ..state.snapshot import SLACKS_A_GAP, Change, Track
from .alarms import EPOCHS_AMISS, SUMS
from .discontinuities import estimated_size

Plan = tuple[Change, ...]

# For each kind: minus the log of its prior odds, and the smallest sigma that is tried.
_KINDS = {
    "clock_jump": (14.0, 100.0),
    "clock_rate_jump": (18.0, 1e-3),
    "impulse": (15.0, 1e-4),
    "thrust": (17.0, 1e-6),
    "cutoff": (3.0, 0.0),
    "leo_sigma_m": (15.0, 1e-3),
    "range_noise_m": (16.0, 2e-3),
    "clock_offset_walk": (15.0, 1e-3),
    "clock_rate_walk": (17.0, 1e-5),
    "acceleration_mps2": (14.0, 3e-9),
    "acceleration_white": (16.0, 1e-7),
}
_OPEN_GATE_SIGMAS = 1000.0
_DECADES = 6
_FINALISTS = 3
_GAP_STEPS = 10
_MARGIN = 6.0  # by which a new plan must beat the present one
_HOPELESS = 40.0  # worse than the best by this, a scan of onsets stops
_PLAUSIBLE = 2.0  # onsets within this of the best set the sigma of the time
_DRIFT_ONSET_NS = _SETTLING_NS = 600 * SECOND
_RATE_KINDS = ("impulse", "thrust", "clock_rate_jump")
_WIDENING = 3.0  # of their priors: the first epochs after such a change show only part of it


class Inquiry:
    """One alarm. `marks` are past tracks, oldest first, and `feed` runs from the first of them to now."""

    def __init__(self, model: Model, marks: Sequence[Track], feed: Feed, plan: Plan, now: Track) -> None:
        self._model, self._marks, self._feed, self._plan, self._now = model, marks, feed, plan, now
        self._scores = {plan: now.cost + _penalty(plan)}
        self._legs = {track.leg.start_ns: track.leg for track in (*marks, now)}
        # A change lies midway between two epochs, or at the oldest mark.
        before_ns = max(marks[0].last_seen_ns.values(), default=marks[0].time_ns)
        times_ns = np.concatenate([[before_ns], feed.tags_ns])
        self._onsets_ns = [marks[0].time_ns, *(times_ns[1:-1] + np.diff(times_ns[1:]) // 2).tolist()]
        self._slacks_s = (np.diff(times_ns) / SECOND / SLACKS_A_GAP).tolist()

    def better_plan(self, *, alarm: bool) -> Plan | None:
        """A plan that explains the ranges clearly better, if there is one. With no alarm, it adds nothing."""
        inferred = [c for c in self._plan if c.kind in _KINDS and not c.announced]
        trials = self._search(self._plan, self._suspect_onset()) if alarm else []
        for age, doubted in enumerate(reversed(inferred)):
            trials.append(without := tuple(change for change in self._plan if change != doubted))
            if age < (1 if alarm else 2):  # of two faults in one gap, each hides the other at first
                for onset in self._rival_onsets(doubted):
                    trials += self._search(without, onset)
        events = [change for change in inferred if change.kind not in Levels._fields]
        if len(events) > 1:  # a run of small events may be one noise level, or one thrust
            without = tuple(change for change in self._plan if change not in events)
            trials += self._search(without, self._onset_at(events[0].time_ns))
        best = min(trials, key=self._score, default=self._plan)
        to_beat = self._score(self._plan) - _MARGIN
        if self._score(best) > to_beat:
            return None
        if not self._model.settings.adapt and any(
            c.kind in Levels._fields for c in set(best) - set(self._plan)
        ):
            # The noise is too low and must stay so. Open the gate, or it would lock the filter out.
            kept = [change for change in best if change.kind not in Levels._fields]
            return (*kept, Change(self._marks[0].time_ns, "gate_sigmas", _OPEN_GATE_SIGMAS))
        wide = tuple(
            c._replace(sigma=c.sigma * _WIDENING) if c.kind in _RATE_KINDS and c not in self._plan else c
            for c in best
        )
        if _outline(wide) == _outline(self._plan) and self._score(wide) > to_beat:
            return None  # it won only by being narrow
        return wide

    def _suspect_onset(self) -> int:
        amiss = int(self._now.watch[EPOCHS_AMISS, SUMS])
        return (
            max(len(self._onsets_ns) - amiss, 0)
            if amiss
            else self._onset_at(self._now.time_ns - _DRIFT_ONSET_NS)
        )

    def _rival_onsets(self, change: Change) -> list[int]:
        """A change's own onset, and that of a gap after it or just before: its cause may lie in there."""
        own, slacks_s = self._onset_at(change.time_ns), np.array(self._slacks_s)
        gaps = np.flatnonzero(slacks_s > _GAP_STEPS * np.median(slacks_s))
        near = gaps[gaps >= self._onset_at(change.time_ns - _SETTLING_NS)]
        return sorted({own, *near[-1:].tolist()})

    def _onset_at(self, time_ns: int) -> int:
        return max(bisect_right(self._onsets_ns, time_ns) - 1, 0)

    def _search(self, base: Plan, onset: int) -> list[Plan]:
        """The base with one more change: each kind coarsely at the onset, then the best few in full."""
        thrusting = any(c.kind == "thrust" and not c.announced for c in (*base, *self._now.open_changes))
        gate_open = self._now.levels.gate_sigmas > self._model.stated.gate_sigmas
        coarse = []
        for kind in _KINDS:
            if (kind != "cutoff" or thrusting) and not (kind in Levels._fields and gate_open):
                scores: dict[float, float] = {}
                for sigma in self._sigmas(base, kind):
                    scores[sigma] = self._try(base, kind, onset, sigma)
                    # An event's score may worsen, as ranges come inside the gate, before it improves.
                    if kind in Levels._fields and scores[sigma] > min(scores.values()) + _MARGIN:
                        break
                coarse.append((min(scores.values()), kind, min(scores, key=scores.__getitem__)))
        return [self._refined(base, kind, onset, sigma) for _, kind, sigma in sorted(coarse)[:_FINALISTS]]

    def _sigmas(self, base: Plan, kind: str) -> list[float]:
        smallest = _KINDS[kind][1]
        if kind in ("clock_jump", "cutoff"):
            return [smallest]
        if kind in Levels._fields:
            present = [getattr(self._marks[0].levels, kind), *(c.sigma for c in base if c.kind == kind)]
            smallest = max(smallest, 2 * max(present))
        return [smallest * 10**decade for decade in range(_DECADES)]

    def _refined(self, base: Plan, kind: str, onset: int, sigma: float) -> Plan:
        for factor in (3.0, 1.7, 1.3):
            if factor != 1.3:
                onset, slack_s = self._best_onset(base, kind, onset, sigma)
            if kind not in ("clock_jump", "cutoff"):
                scores = {s: self._try(base, kind, onset, s) for s in (sigma, sigma / factor, sigma * factor)}
                sigma = min(scores, key=scores.__getitem__)
        change = self._change(base, kind, onset, sigma)
        return (*base, change._replace(slack_s=max(change.slack_s, slack_s)))

    def _best_onset(self, base: Plan, kind: str, onset: int, sigma: float) -> tuple[int, float]:
        """Scan outward by growing strides, then close in. Also gives how uncertain the onset is."""
        scores = {onset: self._try(base, kind, onset, sigma)}

        def visit(place: int) -> bool:
            place = max(0, min(place, len(self._onsets_ns) - 1))
            scores[place] = self._try(base, kind, place, sigma)
            return 0 < place < len(self._onsets_ns) - 1 and scores[place] < min(scores.values()) + _HOPELESS

        for direction in (-1, 1):
            stride = 1
            while visit(onset + direction * stride):
                stride *= 3
        while True:
            places, best = sorted(scores), min(scores, key=scores.__getitem__)
            at = places.index(best)
            neighbours = places[max(at - 1, 0) : at + 2]
            unseen = [
                (p + best) // 2 for p in neighbours if abs(p - best) > 1 and scores[p] > scores[best] + 0.5
            ]
            if not unseen:
                break
            for place in unseen:
                visit(place)
        near_ns = [self._onsets_ns[place] for place in scores if scores[place] < scores[best] + _PLAUSIBLE]
        return best, (max(near_ns) - min(near_ns)) / SECOND / 3

    def _try(self, base: Plan, kind: str, onset: int, sigma: float) -> float:
        first = self._marks[0]
        if kind == "thrust" and first.cost == 0 and self._onsets_ns[onset] < first.time_ns + _SETTLING_NS:
            return math.inf  # a push that was always there is a fault of the force model
        return self._score((*base, self._change(base, kind, onset, sigma)))

    def _change(self, base: Plan, kind: str, onset: int, sigma: float) -> Change:
        if kind == "acceleration_mps2":  # a fault of the force model has no onset
            onset = 0
        guess = (self._common_offset(base, onset),) if kind == "clock_jump" else ()
        return Change(self._onsets_ns[onset], kind, sigma, guess, self._slacks_s[onset])

    def _common_offset(self, base: Plan, onset: int) -> float:
        """What the first ranges after the onset have in common: a jump may be 300 km, too wide a prior."""
        edges, onset_ns = self._feed.edges, self._onsets_ns[onset]
        end = min(int(np.searchsorted(edges, edges[onset] + 3)), len(self._feed.tags_ns))
        feed = self._feed.between(self._marks[0].time_ns, self._feed.tags_ns[end - 1])
        runs = rehearse(self._model, self._mark_before(base, onset_ns), feed, base, self._legs)
        innovation, _, residual, status = (
            np.concatenate(column)[edges[onset] - edges[end] :]
            for column in zip(*(run.verdicts for run in runs), strict=True)
        )
        absorbed = (innovation - residual)[status == USED][:1].sum()  # ranges that agree may pass the gate
        return float(np.median(residual) + absorbed)

    def _mark_before(self, plan: Plan, time_ns: int) -> Track:
        return mark_before(self._marks, min(time_ns, first_difference_ns(plan, self._plan, time_ns)))

    def _score(self, plan: Plan) -> float:
        if plan not in self._scores:
            mark = self._mark_before(plan, self._now.time_ns - 1)
            *_, last = rehearse(self._model, mark, self._feed, plan, self._legs)
            cost = math.inf if _is_a_leap(last.track, set(plan) - set(self._plan)) else last.track.cost
            self._scores[plan] = cost + _penalty(plan) if math.isfinite(cost) else math.inf
        return self._scores[plan]


def first_difference_ns(one: Plan, other: Plan, otherwise_ns: int) -> int:
    """From when on two plans differ."""
    return min((change.time_ns for change in set(one) ^ set(other)), default=otherwise_ns)


def mark_before(marks: Sequence[Track], time_ns: int) -> Track:
    """The latest mark from which a change at this time can be replayed."""
    return marks[max(bisect_right([mark.time_ns for mark in marks], time_ns) - 1, 0)]


def _is_a_leap(track: Track, new: set[Change]) -> bool:
    """Whether a change of rate fits only by the slack in its time, as a faulty LEO or a clock jump would."""
    rates = [change for change in track.open_changes if change in new and change.kind in _RATE_KINDS]
    return any(np.linalg.norm(estimated_size(track, change)) < change.sigma / 20 for change in rates)


def _outline(plan: Plan) -> set[tuple[int, str]]:
    return {(change.time_ns, change.kind) for change in plan}


def _penalty(plan: Plan) -> float:
    return sum(_KINDS[change.kind][0] for change in plan if change.kind in _KINDS and not change.announced)
