"""The smoother.

It keeps one snapshot for each few minutes. Going backward, it replays each stretch from there with all the
filter's gains, so its memory does not grow with the size of the state times the number of epochs.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from ...core.time.scales import SECOND
from ...core.types import Floats
from ..faults.discontinuities import LEVEL_KINDS, under_levels, with_level
from ..motion.time_update import processes
from ..observation.range_table import RangeTable
from ..state.model import Model
from ..state.row_sums import padded
from ..state.snapshot import Change, Plan, Snapshot
from . import backward
from .kernel_call import Run
from .segments import Legs, Outputs, advance

_TRUSTED_ROUNDING = 1e-3  # of a smoothed variance
_LONGEST_RETREAT_NS = 1800 * SECOND  # over which unknown forces add nothing to a start's covariance


class BackwardPass:
    """Takes the runs of one arc, from the last to the first, and turns their records into smoothed ones."""

    def __init__(self, *, covariances: bool) -> None:
        self._covariances = covariances
        self._later: tuple[Floats, Floats, Floats] | None = None
        self._sound: tuple[int, Floats] | None = None

    def take(self, run: Run) -> backward.Adjoint:
        """Returns r and N at the run's start, and the run's scores."""
        estimate, record, steps = run.before.estimate, run.record, len(run.times_ns)
        count, drivers = len(estimate.mean), processes(estimate.layout).drivers
        block = padded(count + 10, count)
        adjoint = backward.Adjoint(
            *(block[0], block[10:], np.zeros(count), np.empty((steps, count))),
            *(np.empty((steps, 6, 6)), np.empty(steps)),
            *(np.zeros((count, 2)), np.zeros((len(run.ranges.link), 2))),
        )
        if self._later is not None:
            r, n, largest = self._later
            adjoint.r[:count], adjoint.n[:, :count] = run.scale * r, run.scale * n * run.scale[:, None]
            adjoint.largest[:] = run.scale**2 * largest
        backward.sweep_back(
            run.steps, drivers, record, adjoint, block[2:10], np.arange(count), self._covariances
        )
        r, n = adjoint.r[:count], adjoint.n[:, :count]
        mean = estimate.mean + estimate.covariance @ r
        backward.sweep_forward(run.steps, drivers, record, adjoint.later_r, mean, block[1])
        edits = estimate.edits
        largest = np.maximum(adjoint.largest / 4, np.diag(n))
        self._later = (
            (r, n, largest) if edits is None else (r @ edits, edits.T @ n @ edits, largest @ edits**2)
        )
        if self._covariances:
            self._mend(run, adjoint.doubt)
        return adjoint

    def smoothed(self, run: Run) -> Run:
        """`take` a run, and smooth its start too."""
        estimate, shown, r = run.before.estimate, run.record.shown, self.take(run).r
        mean = estimate.mean[shown] + estimate.covariance[shown] @ r[: len(estimate.mean)]
        return run._replace(smoothed_first=(mean, run.record.covariance[0]))

    def _mend(self, run: Run, doubt: Floats) -> None:
        """Where the filter was far looser than the smoother is, P − P N P is mostly rounding.

        That is so for the first minutes of an arc. There a sound covariance is carried back by the dynamics.
        """
        covariance, transition = run.record.covariance, run.record.transition
        unsound = ~(doubt < _TRUSTED_ROUNDING * np.einsum("kii->k", covariance[:, :3, :3]))
        if run.before.ground_alone:  # steps are long, and may hold thrust
            covariance[:] = _positive(covariance)
            return
        last = int(np.flatnonzero(unsound)[-1]) + 1 if unsound.any() else 0
        for k in range(min(last, len(doubt) - 1), -1, -1):
            if not unsound[k]:
                self._sound = (int(run.times_ns[k]), covariance[k])
            elif self._sound and self._sound[0] - run.times_ns[k] < _LONGEST_RETREAT_NS:
                covariance[k] = self._sound[1]
            else:
                covariance[k] = _positive(covariance[k]) + np.diag([doubt[k]] * 3 + [0.0] * 3)
            if self._sound:
                back = np.linalg.inv(transition[k, :, :6])
                self._sound = (self._sound[0], back @ self._sound[1] @ back.T)


def _positive(covariance: Floats) -> Floats:
    """With the sign turned of any eigenvalue that rounding made negative."""
    scale = np.sqrt(np.abs(np.einsum("...ii->...i", covariance)))[..., None] + 1e-300
    values, vectors = np.linalg.eigh(covariance / scale / scale.mT)
    return (scale * vectors * np.abs(values)[..., None, :]) @ (scale * vectors).mT


def replayed_backward(
    model: Model, start: Snapshot, ranges: RangeTable, plan: Sequence[Change], legs: Legs, outputs: Outputs
) -> Iterator[Run]:
    """The runs of one unbroken arc, from its last to its first, with all that a `BackwardPass` needs."""
    start, plan = _with_hindsight(model, start, plan)
    # Both passes take the very same steps. Where the filter is loose by kilometres, the smallest difference
    # between the end of a replay and the next snapshot would move the smoothed states by metres.
    segments = advance(model, start, ranges, plan, legs, outputs=outputs, lagging=False)
    snapshots = [segment.before for segment in segments]
    while snapshots:
        yield next(advance(model, snapshots.pop(), ranges, plan, legs, outputs=outputs, full=True)).run


def _with_hindsight(model: Model, start: Snapshot, plan: Sequence[Change]) -> tuple[Snapshot, Plan]:
    """Each level from the start of the ranges that taught it, and its first new value from the very start."""
    levels, known, moved = start.levels, set(), []
    for change in sorted(plan, key=lambda change: change.time_ns):
        if change.kind in LEVEL_KINDS:
            since_ns = change.learned_since_ns
            if (change.kind, change.station) not in known or (
                since_ns is not None and since_ns <= start.time_ns
            ):
                levels = with_level(levels, change)
                known.add((change.kind, change.station))
                continue
            change = change._replace(time_ns=change.time_ns if since_ns is None else since_ns)
        moved.append(change)
    return under_levels(model, start, levels), tuple(moved)
