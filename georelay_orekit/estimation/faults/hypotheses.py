"""After an alarm: find the change that best explains the recent ranges.

Each hypothesis is judged by the likelihood of all ranges under it,
less a penalty for how rare such a change is. The latest inferred changes compete again, so a first guess
made on one epoch gives way when more arrive.
"""

import math
from bisect import bisect_right

import numpy as np

from ...core.measurements import ONE_WAY
from ...core.time.scales import SECOND
from ..observation.measurement_update import USED
from ..state.levels import Levels
from ..state.snapshot import SLACKS_A_GAP, Change, Plan
from .alarms import EPOCHS_AMISS, SUMS
from .replays import RATE_KINDS, Replays, without

# For each kind: the smallest sigma that is tried.
_KINDS = {
    "clock_jump": 100.0,
    "clock_rate_jump": 1e-3,
    "impulse": 1e-4,
    "thrust": 1e-6,
    "cutoff": 0.0,
    "leo_sigma_m": 1e-3,
    "range_noise_m": 2e-3,
    "clock_offset_walk": 1e-3,
    "clock_rate_walk": 1e-5,
    "acceleration_mps2": 3e-9,
    "acceleration_white": 1e-7,
}
_OPEN_GATE_SIGMAS = 1000.0
_DECADES = 6
_FINALISTS = 3
_GAP_STEPS = 10
_MARGIN = 6.0  # by which a new plan must beat the present one
_HOPELESS = 40.0  # worse than the best by this, a scan of onsets stops
_PLAUSIBLE = 2.0  # onsets within this of the best set the sigma of the time
_DRIFT_ONSET_NS = _SETTLING_NS = 600 * SECOND
_WIDENING = 3.0  # of their priors: the first epochs after such a change show only part of it


class FaultSearch:
    """One alarm in ranges from LEOs."""

    def __init__(self, replays: Replays) -> None:
        self._replays, self._score, self._model = replays, replays.score, replays.model
        marks, ranges = self._marks, self._ranges = replays.marks, replays.ranges
        self._plan, self._now = replays.plan, replays.now
        # A change lies midway between two epochs, or at the oldest mark.
        times_ns = np.concatenate([[marks[0].last_tag_ns], ranges.tags_ns])
        self._onsets_ns = [marks[0].time_ns, *(times_ns[1:-1] + np.diff(times_ns[1:]) // 2).tolist()]
        self._slacks_s = (np.diff(times_ns) / SECOND / SLACKS_A_GAP).tolist()

    def better_plan(self, *, alarm: bool) -> Plan | None:
        """A plan that explains the ranges clearly better, if there is one. With no alarm, it adds nothing."""
        inferred = [change for change in self._replays.inferred() if change.kind in _KINDS]
        trials = self._search(self._plan, self._suspect_onset()) if alarm else []
        for age, doubted in enumerate(reversed(inferred)):
            trials.append(rest := without(self._plan, doubted))
            if age < (1 if alarm else 2):  # of two faults in one gap, each hides the other at first
                for onset in self._rival_onsets(doubted):
                    trials += self._search(rest, onset)
        events = [change for change in inferred if change.kind not in Levels._fields]
        if len(events) > 1:  # a run of small events may be one noise level, or one thrust
            trials += self._search(without(self._plan, *events), self._onset_at(events[0].time_ns))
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
            c._replace(sigma=c.sigma * _WIDENING) if c.kind in RATE_KINDS and c not in self._plan else c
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
            if kind.startswith("clock") and self._now.richest != ONE_WAY:
                continue
            if (kind != "cutoff" or thrusting) and not (kind in Levels._fields and gate_open):
                scores: dict[float, float] = {}
                for sigma in self._sigmas(base, kind):
                    scores[sigma] = self._try(base, kind, onset, sigma)
                    # An event's score may worsen, as ranges come inside the gate, before it improves.
                    if kind in Levels._fields and scores[sigma] > min(scores.values()) + _MARGIN:
                        break
                coarse.append((min(scores.values()), kind, min(scores, key=scores.__getitem__)))
        finalists = [entry for entry in sorted(coarse)[:_FINALISTS] if math.isfinite(entry[0])]
        return [self._refined(base, kind, onset, sigma) for _, kind, sigma in finalists]

    def _sigmas(self, base: Plan, kind: str) -> list[float]:
        smallest = _KINDS[kind]
        if kind in ("clock_jump", "cutoff"):
            return [smallest]
        if kind in Levels._fields:
            present = [
                c.sigma
                for c in sorted(base, key=lambda c: c.time_ns)
                if c.kind == kind and c.time_ns >= self._marks[0].time_ns
            ]
            smallest = max(smallest, 2 * (present or [getattr(self._marks[0].levels, kind)])[-1])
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
        near_ns = [self._onsets_ns[place] for place in scores if scores[place] <= scores[best] + _PLAUSIBLE]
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
        one_way = self._model.links.kinds(self._ranges) == ONE_WAY
        rows = self._ranges.edges[onset] + np.flatnonzero(one_way[self._ranges.edges[onset] :])[:3]
        if not len(rows):
            return 0.0
        end = int(self._ranges.edges.searchsorted(rows[-1], "right"))
        ranges = self._ranges.between(self._marks[0].time_ns, self._ranges.tags_ns[end - 1])
        runs = self._replays.runs(base, self._onsets_ns[onset], ranges)
        wanted = one_way[self._ranges.edges[onset] : self._ranges.edges[end]]
        innovation, _, residual, status = (
            np.concatenate(column)[-len(wanted) :][wanted]
            for column in zip(*(run.verdicts for run in runs), strict=True)
        )
        absorbed = (innovation - residual)[status == USED][:1].sum()  # ranges that agree may pass the gate
        return float(np.median(residual) + absorbed)


def _outline(plan: Plan) -> set[tuple[int, str]]:
    return {(change.time_ns, change.kind) for change in plan}
