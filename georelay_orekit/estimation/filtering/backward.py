"""The compiled backward pass, in Bryson and Frazier's form, as Durbin and Koopman write it.

It carries r and N, what all later ranges say of the state: the smoothed mean is x + P r, and the smoothed
covariance P − P N P. Nothing is inverted, so a range costs n² and not n³. The same two give the gradient of
the likelihood in every noise level.
"""

from typing import NamedTuple

from ...core.types import Floats, Ints, inner_kernel, kernel
from ..observation.linearise import project
from ..observation.measurement_update import USED
from ..state.gaussian import CLOCK, CLOCK_RATE
from ..state.row_sums import add_rows, set_rows
from .kalman import Record, Steps

# N loses this share of its largest value to rounding.
_ROUNDING = 1e-15


class Adjoint(NamedTuple):
    """What the backward pass changes in place. `r` and `n` are padded."""

    r: Floats
    n: Floats
    largest: Floats
    """Of each diagonal element of N, lately."""
    later_r: Floats
    """r at the end of each step, before its ranges."""
    later_n: Floats
    """The same for N, on position and velocity."""
    doubt: Floats
    """How much of each step's smoothed variance of position may be rounding."""
    state_scores: Floats
    """For each state's noise q, Σ q r² and Σ q N. They are equal where the level is the likeliest."""
    range_scores: Floats
    """The same for each range's own noise."""


@kernel
def sweep_back(
    steps: Steps,
    drivers: Ints,
    record: Record,
    adjoint: Adjoint,
    work: Floats,
    order: Ints,
    covariances: bool,
) -> None:
    """From the last step to the first. If asked, turn the record's covariances into smoothed ones."""
    r, n, design, verdicts = adjoint.r, adjoint.n, record.design, record.verdicts
    count, v = len(n), work[0]
    for k in range(len(steps.edges) - 2, -1, -1):
        adjoint.doubt[k] = 0.0
        for i in range(record.rows.shape[1] * covariances):
            spread = 0.0
            set_rows(v, n, order, record.rows[k, i])
            for other in range(i + 1):
                total = record.covariance[k, i, other]
                for j in range(count):
                    total -= v[j] * record.rows[k, other, j]
                record.covariance[k, i, other] = record.covariance[k, other, i] = total
            for j in range(count * (i < 3)):
                spread += record.rows[k, i, j] ** 2 * adjoint.largest[j]
            adjoint.doubt[k] += _ROUNDING * spread
        for row in range(steps.edges[k + 1] - 1, steps.edges[k] - 1, -1):
            if verdicts.status[row] != USED:
                continue
            inverse, gain = 1 / verdicts.sigma[row], record.gain[row]
            for j in range(len(v)):
                v[j] = 0.0
            add_rows(v, inverse, n, order, gain)
            u, d = verdicts.innovation[row] * inverse**2, inverse**2
            for j in range(count):
                u, d = u - gain[j] * inverse * r[j], d + gain[j] * inverse * v[j]
            adjoint.range_scores[row, 0] = design.variance[row] * u * u
            adjoint.range_scores[row, 1] = design.variance[row] * d
            terms = design.terms[row, 0]
            for term in range(
                terms
            ):  # N ← N − hᵀ v − vᵀ h + D hᵀ h, with half of the last in each of the others
                i, partial = design.state[row, term], design.partial[row, term]
                r[i] += partial * u
                v[i] -= d / 2 * partial
            for term in range(terms):
                i, partial = design.state[row, term], design.partial[row, term]
                for j in range(count):
                    n[i, j] -= partial * v[j]
                for j in range(count):
                    n[j, i] -= partial * v[j]
        for i in range(count):
            adjoint.later_r[k, i] = r[i]
            adjoint.largest[i] = max(adjoint.largest[i], n[i, i])
            adjoint.state_scores[i, 0] += record.noise[k, i] * r[i] ** 2
            adjoint.state_scores[i, 1] += record.noise[k, i] * n[i, i]
        for i in range(6):
            for j in range(6):
                adjoint.later_n[k, i, j] = n[i, j]
        retreat(steps.time[k + 1] - steps.time[k], record.transition[k], drivers, r, n, work, order)


@inner_kernel
def retreat(
    step: float, transition: Floats, drivers: Ints, r: Floats, n: Floats, work: Floats, order: Ints
) -> None:
    """r ← Φᵀ r and N ← Φᵀ N Φ."""
    count = len(n)
    for i in range(6):
        work[6, i], r[i] = r[i], 0.0
        for j in range(n.shape[1]):
            work[i, j], n[i, j] = n[i, j], 0.0
    for k in range(len(drivers)):
        add_rows(n[drivers[k]], 1.0, work, order, transition[:, k])
        for i in range(6):
            r[drivers[k]] += transition[i, k] * work[6, i]
    for k in range(len(drivers)):  # the columns of the rows that changed; symmetry gives the others
        row = n[drivers[k]]
        old = (row[0], row[1], row[2], row[3], row[4], row[5])
        for other in range(k + 1):
            total = 0.0 if other < 6 else row[drivers[other]]
            for i in range(6):
                total += old[i] * transition[i, other]
            row[drivers[other]] = total
    for k in range(len(drivers) - 1, -1, -1):
        for j in range(count):
            n[j, drivers[k]] = n[drivers[k], j]
    r[CLOCK_RATE] += step * r[CLOCK]
    for j in range(count):
        n[CLOCK_RATE, j] += step * n[CLOCK, j]
    for j in range(count):
        n[j, CLOCK_RATE] = n[CLOCK_RATE, j]
    n[CLOCK_RATE, CLOCK_RATE] += step * n[CLOCK_RATE, CLOCK]


@kernel
def sweep_forward(
    steps: Steps, drivers: Ints, record: Record, later_r: Floats, mean: Floats, work: Floats
) -> None:
    """From the smoothed first mean, x ← Φ x + Q r. Smooths the record's means and residuals."""
    for k in range(len(steps.edges) - 1):
        step, noise, r = steps.time[k + 1] - steps.time[k], record.noise[k], later_r[k]
        for i in range(6):
            work[i] = 0.0
            for place in range(len(drivers)):
                work[i] += record.transition[k, i, place] * mean[drivers[place]]
        for i in range(6):
            mean[i] = work[i]
        mean[CLOCK] += step * mean[CLOCK_RATE]
        for i in range(len(noise)):
            mean[i] += noise[i] * r[i]
        for pair in range(4):
            value, rate = (pair, pair + 3) if pair < 3 else (CLOCK, CLOCK_RATE)
            mean[value] += noise[rate] * step * (step / 3 * r[value] + r[rate] / 2)
            mean[rate] += noise[rate] * step / 2 * r[value]
        for i in range(len(record.shown)):
            record.mean[k, i] = mean[record.shown[i]]
        for row in range(steps.edges[k], steps.edges[k + 1]):
            record.verdicts.residual[row] = record.design.innovation[row] - project(
                record.design, row, mean, True
            )
