"""From the filter's deviations to the relay's states in ITRF."""

from typing import NamedTuple

import numpy as np

from ...core.constants import GEO_RADIUS
from ...core.measurements import ONE_WAY
from ...core.states import States
from ...core.time.epochs import Epochs
from ...core.time.scales import SECOND
from ...core.types import Floats, Ints
from ..filtering.kernel_call import Run, shown_part
from ..motion.reference import ROTATION, SUN, TURN
from ..state.snapshot import Snapshot
from .longitude import with_lasting_doubt


class StateRows(NamedTuple):
    """Position, velocity, clock and clock rate, and the covariance of the first two."""

    times_ns: Ints
    values: Floats
    covariance: Floats

    @classmethod
    def of_run(cls, run: Run, steps: slice | Ints, until_ns: int | None = None) -> "StateRows":
        """After some of a run's steps. Smoothed ones rest on the ranges `until_ns`."""
        count, record = len(run.times_ns), run.record
        return _turned(
            run.before,
            run.times_ns[steps],
            record.mean[:count][steps],
            record.covariance[:count][steps],
            until_ns,
        )

    @classmethod
    def between_steps(cls, run: Run, times_ns: Ints, until_ns: int | None = None) -> "StateRows":
        """At any times within a run. The deviation from the reference is smooth enough for a cubic."""
        count, nodes_ns = len(run.times_ns), np.concatenate([[run.before.time_ns], run.times_ns])
        mean, covariance = (
            np.concatenate([first[None], rest[:count]])
            for first, rest in zip(run.first, (run.record.mean, run.record.covariance), strict=True)
        )
        k = nodes_ns.searchsorted(times_ns) - 1
        step_s = (nodes_ns[k + 1] - nodes_ns[k])[:, None] / SECOND
        u = (times_ns - nodes_ns[k])[:, None] / SECOND / step_s
        values = (1 - u) * mean[k] + u * mean[k + 1]
        chord = (mean[k + 1, :3] - mean[k, :3]) / step_s
        early, late = mean[k, 3:6] - chord, mean[k + 1, 3:6] - chord
        values[:, :3] += step_s * u * (1 - u) * ((1 - u) * early - u * late)
        values[:, 3:6] -= 3 * u * (1 - u) * (early + late)
        spread = (1 - u[..., None]) * covariance[k] + u[..., None] * covariance[k + 1]
        return _turned(run.before, times_ns, values, spread, until_ns)

    @classmethod
    def of_snapshot(cls, snapshot: Snapshot) -> "StateRows":
        """One row."""
        mean, covariance = shown_part(snapshot.estimate)
        return _turned(snapshot, np.array([snapshot.time_ns]), mean[None], covariance[None])

    @classmethod
    def join(cls, parts: list["StateRows"]) -> "StateRows":
        """Empties the list as it goes, so that no row is held twice."""
        end = sum(len(part.times_ns) for part in parts)
        rows = cls(np.empty(end, np.int64), np.empty((end, 8)), np.empty((end, 6, 6)))
        while parts:
            part = parts.pop()
            for column, values in zip(rows, part, strict=True):
                column[end - len(values) : end] = values
            end -= len(part.times_ns)
        return rows

    def chosen(self, rows: slice | Ints) -> "StateRows":
        """Some of the rows."""
        return StateRows(self.times_ns[rows], self.values[rows], self.covariance[rows])

    def to_states(self, breaks: tuple[int, ...] = ()) -> States:
        """As the user gets them."""
        values = self.values
        return States(
            *(Epochs(self.times_ns), values[:, :3], values[:, 3:6], "ITRF", "", breaks),
            clock_m=values[:, 6],
            clock_rate_mps=values[:, 7],
            covariance=self.covariance,
        )


def _turned(
    snapshot: Snapshot, times_ns: Ints, mean: Floats, covariance: Floats, until_ns: int | None = None
) -> StateRows:
    leg, degree = snapshot.leg, len(snapshot.leg.coefficients) - 1
    powers = np.vander(2 * (times_ns - leg.start_ns) / leg.span_ns - 1, degree + 1, increasing=True)
    rates = (
        leg.coefficients[1:, ROTATION:TURN] * (np.arange(1, degree + 1) * 2 * SECOND / leg.span_ns)[:, None]
    )
    matrix = np.zeros((len(times_ns), 6, 6))
    matrix[:, :3, :3] = matrix[:, 3:, 3:] = (powers @ leg.coefficients[:, ROTATION:TURN]).reshape(-1, 3, 3)
    matrix[:, 3:, :3] = (powers[:, :-1] @ rates).reshape(-1, 3, 3)
    values = np.empty((len(times_ns), 8))
    values[:, :6] = np.einsum("kij,kj->ki", matrix, powers @ leg.coefficients[:, :SUN] + mean[:, :6])
    values[:, 6:] = mean[:, -2:] if snapshot.richest == ONE_WAY else np.nan
    if covariance.shape[1] > 6:  # turn the whole orbit by the estimated longitude
        covariance = with_lasting_doubt(covariance, 6, snapshot, until_ns or snapshot.last_tag_ns)
        angle, turn = mean[:, 6] / GEO_RADIUS, np.tile(np.eye(6), (len(times_ns), 1, 1))
        for k in (0, 3):
            turn[:, k, k] = turn[:, k + 1, k + 1] = np.cos(angle)
            turn[:, k + 1, k], turn[:, k, k + 1] = np.sin(angle), -np.sin(angle)
        values[:, :6] = np.einsum("kij,kj->ki", turn, values[:, :6])
        east = values[:, [1, 0, 2, 4, 3, 5]] * np.array([-1, 1, 0, -1, 1, 0]) / GEO_RADIUS
        matrix = np.concatenate([turn @ matrix, east[..., None]], axis=2)
    return StateRows(times_ns, values, matrix @ covariance @ matrix.mT.copy())
