"""From the filter's deviations to the relay's states in ITRF."""

import math
from typing import NamedTuple

import numpy as np

from ...core.constants import GEO_RADIUS
from ...core.measurements import ONE_WAY
from ...core.states import States
from ...core.time.epochs import Epochs
from ...core.time.scales import SECOND
from ...core.types import Floats, Ints, kernel
from ..filtering.kernel_call import Run, shown_part
from ..motion.reference import COLUMNS, ROTATION, TURN
from ..state.row_sums import LANES, padded, set_rows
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
    leg, rows = (
        snapshot.leg,
        StateRows(times_ns, np.empty((len(times_ns), 8)), np.empty((len(times_ns), 6, 6))),
    )
    if snapshot.ground_alone:
        covariance = with_lasting_doubt(covariance, 6, snapshot, until_ns or times_ns[:, None, None])
    places, pace = 2 * (times_ns - leg.start_ns) / leg.span_ns - 1, 2 * SECOND / leg.span_ns
    mean, covariance = np.ascontiguousarray(mean), np.ascontiguousarray(covariance)
    turn_to_earth(
        leg.coefficients,
        places,
        pace,
        mean,
        covariance,
        rows.values,
        rows.covariance,
        padded(2, COLUMNS),
        padded(3, LANES, LANES),
        np.arange(LANES),
    )
    if snapshot.richest != ONE_WAY:
        rows.values[:, 6:] = np.nan
    return rows


@kernel
def turn_to_earth(
    leg: Floats,
    places: Floats,
    pace: float,
    mean: Floats,
    covariance: Floats,
    values: Floats,
    spread: Floats,
    polynomials: Floats,
    work: Floats,
    order: Ints,
) -> None:
    """Add the reference to each mean, and turn it and its covariance to ITRF and by any estimated longitude.

    `places` are the leg's own times, and `pace` their rate.
    """
    size, reference, rate = covariance.shape[1], polynomials[0], polynomials[1]
    turn, half, whole = work[0], work[1], work[2]  # `turn` holds the matrix transposed
    for k in range(len(places)):
        place = places[k]
        for column in range(TURN):
            value = slope = 0.0
            for power in range(len(leg)):
                value, slope = value * place + leg[len(leg) - 1 - power, column], slope * place + value
            reference[column], rate[column] = value, slope * pace
        angle = mean[k, 6] / GEO_RADIUS if size > 6 else 0.0
        cosine, sine = (math.cos(angle), math.sin(angle)) if size > 6 else (1.0, 0.0)
        for j in range(3):
            for part in range(2):
                x, y = polynomials[part, ROTATION + j], polynomials[part, ROTATION + 3 + j]
                turn[j, 3 * part], turn[j, 3 * part + 1] = cosine * x - sine * y, sine * x + cosine * y
                turn[j, 3 * part + 2] = polynomials[part, ROTATION + 6 + j]
            for i in range(3):
                turn[3 + j, 3 + i] = turn[j, i]
        for j in range(6):
            reference[j] += mean[k, j]
        set_rows(values[k], turn, order, reference[:6])
        values[k, 6], values[k, 7] = mean[k, size], mean[k, size + 1]
        for i in (0, 3):  # what a metre's turn would add
            turn[6, i], turn[6, i + 1] = -values[k, i + 1] / GEO_RADIUS, values[k, i] / GEO_RADIUS
        for j in range(size):
            set_rows(half[j], turn, order, covariance[k, j])
        for i in range(6):
            set_rows(whole[i], half, order, turn[:size, i])
            for j in range(i + 1):
                spread[k, i, j] = spread[k, j, i] = whole[i, j]
