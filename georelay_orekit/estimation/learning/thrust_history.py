"""With hindsight, where was there thrust between sparse epochs?

A filter that hardly knows the forces yet takes a small burn for a force, and then that force's effects for
burns. The backward pass sees through this. Its r and N give what the likelihood would gain from a further
covariance S at any time, ½ rᵀ (S⁻¹ + N)⁻¹ r − ½ log |I + S N|, and with −S what it would lose without one.
"""

import numpy as np

from ...core.time.scales import SECOND
from ...core.types import Floats
from ..faults.discontinuities import state_names, thrust_edges_ns
from ..faults.ground_faults import SMALLEST_THRUST_MPS, unseen_thrust
from ..faults.replays import RARITY, without
from ..filtering.backward import Adjoint
from ..filtering.kernel_call import Run
from ..filtering.segments import MARK_NS
from ..observation.range_table import RangeTable
from ..state.snapshot import SLACKS_A_GAP, Change, Plan

_DELTA_V_MPS = np.array([3e-3, 1e-2, 3e-2, 0.1, 0.3])
_MARGIN = 4.0
_APART_NS = 12 * 3600 * SECOND  # changes closer than this compete for the same evidence


class ThrustReview:
    """Takes the runs of one backward pass."""

    def __init__(self, ranges: RangeTable, plan: Plan) -> None:
        self._plan, tags_ns = plan, ranges.tags_ns
        self._thrusts = [change for change in plan if change.kind == "unseen_thrust"]
        free = np.diff(tags_ns) > MARK_NS
        for change in self._thrusts:
            free &= (tags_ns[1:] <= change.time_ns) | (tags_ns[:-1] >= thrust_edges_ns(change)[-1])
        self._starts_ns, self._ends_ns = tags_ns[:-1][free], tags_ns[1:][free]
        self._middles_ns = (self._starts_ns + self._ends_ns) // 2
        self._r, self._n = np.zeros((len(self._middles_ns), 6)), np.zeros((len(self._middles_ns), 6, 6))
        self._worth: dict[Change, float] = {}

    def take(self, run: Run, adjoint: Adjoint) -> None:
        """Keep r and N midway through each free interval, and weigh each thrust that begins with the run."""
        within = slice(*self._middles_ns.searchsorted((run.before.time_ns, run.after.time_ns), "right"))
        steps = run.times_ns.searchsorted(self._middles_ns[within])
        self._r[within], self._n[within] = adjoint.later_r[steps, :6], adjoint.later_n[steps]
        for change in self._thrusts:
            if change.time_ns == run.before.time_ns:
                places = [run.before.estimate.places[name] for name in state_names(change)]
                r, n = change.sigma * adjoint.r[places], change.sigma**2 * adjoint.n[np.ix_(places, places)]
                values, vectors = np.linalg.eigh(np.eye(6) - n)
                values = np.maximum(values, 1e-12)
                size = run.before.estimate.covariance[places] @ adjoint.r[: len(run.scale)]
                seen = np.linalg.norm(size.reshape(2, 3).mean(0)) * change.slack_s * SLACKS_A_GAP
                self._worth[change] = (
                    (seen > SMALLEST_THRUST_MPS)
                    * float(np.sum((r @ vectors) ** 2 / values + np.log(values)))
                    / 2
                )

    def revised(self) -> Plan:
        """The plan without the thrusts that are not worth their rarity, and with the likeliest new one."""
        rarity, plan, touched_ns = RARITY["unseen_thrust"], self._plan, []
        gains = self._gains()
        if (
            gains.size and gains.max() > rarity + _MARGIN
        ):  # one at a time: a missed burn shows in many intervals
            k, size = np.unravel_index(gains.argmax(), gains.shape)
            plan += (
                unseen_thrust(int(self._starts_ns[k]), int(self._ends_ns[k]), 2 * float(_DELTA_V_MPS[size])),
            )
            touched_ns.append(int(self._starts_ns[k]))
        for change in sorted(self._worth, key=self._worth.__getitem__):
            worth = self._worth[change]
            if worth == 0 or (
                worth < rarity and all(abs(change.time_ns - t) >= _APART_NS for t in touched_ns)
            ):
                plan = without(plan, change)
                touched_ns.append(change.time_ns)
        return plan

    def _gains(self) -> Floats:
        """For each free interval and each size, of an impulse at an unknown time in it."""
        spans_s = (self._ends_ns - self._starts_ns) / SECOND
        sigmas = np.repeat(np.stack([spans_s / 12**0.5, np.ones_like(spans_s)], 1), 3, axis=1)
        values, vectors = np.linalg.eigh(sigmas[:, :, None] * self._n * sigmas[:, None, :])
        pulls = np.einsum("ki,kij->kj", sigmas * self._r, vectors) ** 2
        widened = 1 + _DELTA_V_MPS[:, None, None] ** 2 * np.maximum(values, 0.0)
        return np.sum(_DELTA_V_MPS[:, None, None] ** 2 * pulls / widened - np.log(widened), axis=2).T / 2
