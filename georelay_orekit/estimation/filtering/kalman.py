"""The compiled loop: predict, edit and update, step by step along one leg."""

import math
from typing import NamedTuple

import numpy as np

from ...core.constants import SPEED_OF_LIGHT
from ...core.types import Floats, Ints, kernel
from ..faults.alarms import count_misfits, sense_drift
from ..motion.reference import COLUMNS, evaluate
from ..motion.time_update import Processes, orbit_transition, propagate, steady_terms
from ..observation.measurement_update import (
    DISTRUSTED,
    MOST_STRIKES,
    NO_STATE,
    REJECTED,
    USED,
    WITHHELD,
    Design,
    Ranges,
    absorb,
    edit,
    joseph_update,
    linearise,
    project,
    tabulate,
)
from ..state.gaussian import CLOCK, CORE

# An unused range costs log |ν| plus these, as if drawn from a density that spreads over 15 e-folds:
# one range in a hundred from a trusted LEO, or any from a distrusted one, whose error may also persist.
_OUTLIER_COST, _DISTRUSTED_COST = 7.0, 2.5


class Steps(NamedTuple):
    """Times are seconds along a leg. Step k goes from `time[k]` to `time[k + 1]`, and may have no rows."""

    time: Floats
    edges: Ints
    """Step k ends with rows `edges[k]` up to `edges[k + 1]`."""
    leg: Floats
    leg_span: float
    gate: float
    keen: bool
    """Whether large innovations and a drift raise an alarm, as lost ranges always do."""
    alarms_from: float


class Estimate(NamedTuple):
    """What the loop changes in place."""

    mean: Floats
    covariance: Floats
    watch: Floats


class Record(NamedTuple):
    """What the loop writes for each step: the first states, or all of them and the rest for the smoother."""

    mean: Floats
    covariance: Floats
    predicted: Floats
    transition: Floats
    noise: Floats


class Verdicts(NamedTuple):
    """What the loop writes for each range."""

    innovation: Floats
    sigma: Floats
    residual: Floats
    status: Ints

    @classmethod
    def empty(cls, rows: int) -> "Verdicts":
        """To be filled."""
        return cls(np.empty(rows), np.empty(rows), np.empty(rows), np.empty(rows, np.int64))

    def first(self, rows: int) -> "Verdicts":
        """Those that were filled before an alarm."""
        return Verdicts(self.innovation[:rows], self.sigma[:rows], self.residual[:rows], self.status[:rows])


class _Scratch(NamedTuple):
    design: Design
    table: Floats
    products: Floats
    gains: Floats
    partners: Floats
    work: Floats
    correction: Floats


def run(
    steps: Steps, model: Processes, ranges: Ranges, estimate: Estimate, record: Record, verdicts: Verdicts
) -> tuple[int, bool, float]:
    """Take steps until the last, or an alarm. Returns how many, whether an alarm rang, and their cost.

    The cost is minus the log-likelihood of the ranges, by which explanations of a fault are compared.
    """
    count, most = len(estimate.mean), int(np.diff(steps.edges).max())
    design = Design(np.empty((most, CORE)), np.empty((most, 2), np.int64), np.empty(most), np.empty(most))
    products, gains, partners = np.empty((3, most, count))
    table, work = np.empty((most + 4, most + 4)), np.empty((count + 1, count))
    scratch = _Scratch(design, table, products, gains, partners, work, np.empty(count))
    motion = (np.zeros((count, count)), np.zeros((count, count)), np.empty((4, 3)))
    return _loop(steps, model, ranges, estimate, record, verdicts, scratch, motion, np.empty(COLUMNS))


@kernel
def _loop(
    steps: Steps,
    model: Processes,
    ranges: Ranges,
    estimate: Estimate,
    record: Record,
    verdicts: Verdicts,
    scratch: _Scratch,
    motion: tuple[Floats, Floats, Floats],
    reference: Floats,
) -> tuple[int, bool, float]:
    mean, covariance, watch = estimate
    transition, noise, axes = motion
    last_step, cost = -1.0, 0.0
    for k in range(len(steps.edges) - 1):
        time, step = steps.time[k + 1], steps.time[k + 1] - steps.time[k]
        if step != last_step:
            steady_terms(step, model, transition, noise)
            last_step = step
        evaluate(steps.leg, (2 * time - step) / steps.leg_span - 1, reference)
        orbit_transition(step, reference, model, axes, transition)
        propagate(transition, noise, mean, covariance, scratch.work)
        if len(record.predicted):
            _store(mean, transition, record.predicted[k], record.transition[k])
            _store(mean, noise, record.predicted[k], record.noise[k])
        first, end, alarm = steps.edges[k], steps.edges[k + 1], False
        if end > first:
            evaluate(steps.leg, 2 * (time - mean[CLOCK] / SPEED_OF_LIGHT) / steps.leg_span - 1, reference)
            linearise(ranges, first, end, reference, mean, covariance, scratch.design)
            status = verdicts.status[first:end]
            _screen(ranges, first, model, mean, steps.gate, status)
            tabulate(scratch.design, end - first, covariance, scratch.table, scratch.products)
            edit(end - first, steps.gate, status, scratch.table)
            used, squares, epoch_cost = _absorb(ranges, first, end, estimate, scratch, verdicts)
            cost += epoch_cost
            alarm = count_misfits(watch, end - first, used, squares if steps.keen else 0.0)
            alarm |= steps.keen and sense_drift(watch, step, scratch.table, end - first)
        _store(mean, covariance, record.mean[k], record.covariance[k])
        if alarm and time >= steps.alarms_from:
            return k + 1, True, cost
    return len(steps.edges) - 1, False, cost


@kernel
def _screen(ranges: Ranges, first: int, model: Processes, mean: Floats, gate: float, status: Ints) -> None:
    """Hold back distrusted LEOs, and those whose error state has crept beyond the gate."""
    for k in range(len(status)):
        leo = ranges.leo[first + k]
        status[k] = WITHHELD if ranges.strikes[leo] >= DISTRUSTED else USED
        state = ranges.link_states[leo, 0]
        if (
            state != NO_STATE
            and 2 * model.decay_rate[state] * mean[state] ** 2 > gate**2 * model.density[state]
        ):
            status[k] = REJECTED


@kernel
def _absorb(
    ranges: Ranges, first: int, end: int, estimate: Estimate, scratch: _Scratch, verdicts: Verdicts
) -> tuple[int, float, float]:
    """Apply the edited ranges. Returns how many, their normalised squares, and the cost of all."""
    design, table, products, gains, partners, work, correction = scratch
    mean, covariance, _ = estimate
    used, squares, cost = 0, 0.0, 0.0
    for i in range(len(mean)):
        correction[i] = 0.0
    for k in range(end - first):
        row, leo = first + k, ranges.leo[first + k]
        if verdicts.status[row] == USED:
            innovation = design.innovation[k] - project(design, k, correction)
            gain, partner = gains[used], partners[used]
            sigma = math.sqrt(absorb(design, k, end - first, products, gain, partner))
            for i in range(len(mean)):
                correction[i] += gain[i] * innovation
            used += 1
            squares += (innovation / sigma) ** 2
            cost += math.log(sigma)
        else:
            innovation, sigma = table[k, end - first], math.sqrt(abs(table[k, k]))
            miss, rarity = abs(innovation), _OUTLIER_COST
            if ranges.strikes[leo] >= DISTRUSTED:
                miss, rarity = min(miss, abs(innovation - ranges.last_miss[leo])), _DISTRUSTED_COST
            cost += math.log(max(miss, sigma)) + rarity
            ranges.last_miss[leo] = innovation
        verdicts.innovation[row], verdicts.sigma[row] = innovation, sigma
        change = 1 if verdicts.status[row] == REJECTED else -1
        ranges.strikes[leo] = max(0, min(ranges.strikes[leo] + change, MOST_STRIKES))
    if used:
        joseph_update(gains[:used], partners[:used], covariance, work[: len(mean)])
    for i in range(len(mean)):
        mean[i] += correction[i]
    for k in range(end - first):
        residual = design.innovation[k] - project(design, k, correction)
        for column in range(2):
            if design.link_states[k, column] != NO_STATE:
                residual += mean[design.link_states[k, column]]
        verdicts.residual[first + k] = residual
    return used, squares, cost + squares / 2


@kernel
def _store(vector: Floats, matrix: Floats, vector_copy: Floats, matrix_copy: Floats) -> None:
    """Copy as much as the copies hold."""
    for i in range(len(vector_copy)):
        vector_copy[i] = vector[i]
    for i in range(len(matrix_copy)):
        for j in range(len(matrix_copy)):
            matrix_copy[i, j] = matrix[i, j]
