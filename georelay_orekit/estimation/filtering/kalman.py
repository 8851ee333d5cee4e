"""The compiled loop: predict, edit and update, step by step along one leg."""

import math
from typing import NamedTuple

import numpy as np

from ...core.constants import SPEED_OF_LIGHT
from ...core.measurements import GROUND
from ...core.types import Floats, Ints, Vector, inner_kernel, kernel
from ..faults.alarms import count_misfits, sense_drift, sense_step
from ..motion.reference import COLUMNS, evaluate
from ..motion.time_update import (
    Arc,
    Processes,
    decay,
    motion_scratch,
    orbit_transition,
    propagate_orbit,
    propagate_others,
)
from ..observation.linearise import WIDEST, Design, Observations, linearise, project
from ..observation.links import ERROR
from ..observation.measurement_update import (
    DISTRUSTED,
    EXCLUDED,
    MOST_STRIKES,
    REJECTED,
    USED,
    WITHHELD,
    Gains,
    Verdicts,
    correct_covariance,
    correct_mean,
    edit,
)
from ..state.gaussian import CLOCK, CLOCK_RATE, CORE
from ..state.row_sums import LANES, add_rows, padded

# An unused range costs log |ν| plus these, as if drawn from a density that spreads over 15 e-folds:
# one range in a hundred from a trusted link, or any from a distrusted one, whose error may also persist.
_OUTLIER_COST, _DISTRUSTED_COST = 7.0, 2.5
_MOST_HELD = 6
_BRIEF_S = 1e-3


class Steps(NamedTuple):
    """Times are seconds along a leg. Step k goes from `time[k]` to `time[k + 1]`, and may have no rows."""

    time: Floats
    edges: Ints
    """Step k ends with rows `edges[k]` up to `edges[k + 1]`."""
    gate: float
    keen: bool
    """Whether large innovations and a drift raise an alarm, as lost ranges always do."""
    alarms_from: float
    longest_lag: float
    """How long the orbit's states may stay behind, while their ranges take the velocity into account."""


class Estimate(NamedTuple):
    """What the loop changes in place. The first two are padded, and held over the scale."""

    mean: Floats
    covariance: Floats
    scale: Floats
    watch: Floats


class Record(NamedTuple):
    """What the loop writes. `mean` and `covariance` hold the `shown` states after each step.

    The next three have a row for each step and `gain` one for each range, if the smoother wants them. If not,
    they have one row, which is used again and again.
    """

    shown: Ints
    """Position and velocity, then any further state that moves the orbit's output, then the clock's two."""
    mean: Floats
    covariance: Floats
    rows: Floats
    """Of the whole covariance, for the states of `covariance`."""
    transition: Floats
    noise: Floats
    gain: Floats
    design: Design
    verdicts: Verdicts


def empty_record(shown: Ints, steps: int, ranges: int, model: Processes, full: bool) -> Record:
    """To be filled."""
    count, kept, orbit = len(model.density), steps if full else 1, len(shown) - 2
    design = Design(
        np.empty((ranges, WIDEST), np.int64),
        np.empty((ranges, WIDEST)),
        np.empty((ranges, 2), np.int64),
        *np.empty((2, ranges)),
    )
    return Record(
        shown,
        np.empty((steps, len(shown))),
        np.empty((steps, orbit, orbit)),
        np.empty((steps if full else 0, orbit, count)),
        np.empty((kept, 6, len(model.drivers))),
        np.empty((kept, count)),
        np.empty((ranges if full else 0, count)),
        design,
        Verdicts(np.empty(ranges), np.empty(ranges), np.empty(ranges), np.empty(ranges, np.int64)),
    )


def run(
    steps: Steps, arc: Arc, model: Processes, ranges: Observations, estimate: Estimate, record: Record
) -> tuple[int, bool, float]:
    """Take steps until the last, or an alarm. Returns how many, whether an alarm rang, and their cost.

    The cost is minus the log-likelihood of the ranges, by which explanations of a fault are compared.
    """
    most = int((steps.edges[1:] - steps.edges[:-1]).max()) + 1 + _MOST_HELD
    rows = padded(CORE + most, len(model.density))
    gains = Gains(rows[CORE:], np.empty((most, 4)), np.empty(most), np.arange(most))
    scratch = (rows[:CORE], motion_scratch(), np.empty((most, most)), np.empty((3, max(most, COLUMNS))))
    return loop(steps, arc, model, ranges, estimate, record, gains, scratch)


@kernel
def loop(
    steps: Steps,
    arc: Arc,
    model: Processes,
    ranges: Observations,
    estimate: Estimate,
    record: Record,
    gains: Gains,
    scratch: tuple[Floats, Floats, Floats, Floats],
) -> tuple[int, bool, float]:
    """See `run`."""
    (mean, covariance, scale, watch), (work, axes, inverse, vectors) = estimate, scratch
    design, verdicts, full = record.design, record.verdicts, len(record.rows) > 0
    reference, shape, alone = vectors[0], vectors[1], vectors[2]
    cost, idle, lag, last, alarm = 0.0, 0.0, 0.0, len(steps.edges) - 1, False
    none = held = k = last * 0  # for a literal 0, Numba would compile each callee a second time
    pull = (0.0, 0.0, 0.0)  # the deviation's acceleration
    while True:  # a last turn, with no step, brings all states up to date
        step = steps.time[k + 1] - steps.time[k] if k < last else 0.0
        moving = lag + step > (steps.longest_lag if 0 < k < last else 0.0)
        if held and (moving or k == last or held >= _MOST_HELD):
            correct_covariance(gains, held, covariance)
            held = none
        if moving:
            span, transition = lag + step, record.transition[k * full]
            orbit_transition(arc, steps.time[k] - lag, span, model, scale, reference, axes, transition)
            vx, vy, vz = mean[3], mean[4], mean[5]
            propagate_orbit(span, transition, model, mean, covariance, work)
            if span > _BRIEF_S:
                pull = ((mean[3] - vx) / span, (mean[4] - vy) / span, (mean[5] - vz) / span)
        if k == last:
            return k, alarm, cost
        lag, idle = 0.0 if moving else lag + step, idle + step
        time, first, end, noise = (
            steps.time[k + 1],
            steps.edges[k],
            steps.edges[k + 1],
            record.noise[k * full],
        )
        decay(step, model, scale, noise)
        propagate_others(step, noise, mean, covariance)
        for j in range(held):
            gains.w[j, CLOCK] += step * gains.w[j, CLOCK_RATE]
        if end > first:
            evaluate(arc.coefficients, 2 * (time - mean[CLOCK] / SPEED_OF_LIGHT) / arc.span - 1, reference)
            linearise(
                ranges, first, end, arc.start_s + time, lag, reference, mean, covariance, scale, shape, design
            )
            offered, grounded = screen(ranges, first, end, model, estimate, steps.gate, verdicts.status)
            used, squares = edit(
                design, first, end, held, steps.gate, grounded, covariance, gains, verdicts, inverse, alone
            )
            held += used
            correct_mean(gains, held, mean, work[0])
            cost += squares / 2 + judge(ranges, first, end, alone, mean, work[0], gains, record)
            alarm = count_misfits(watch, offered, used, squares if steps.keen else 0.0)
            alarm |= steps.keen and sense_drift(watch, idle, gains.whitened, held)
            alarm &= time >= steps.alarms_from
            idle, last = 0.0, k + 1 if alarm else last
            for j in range(held):
                gains.whitened[j, 0] = gains.whitened[j, 1] = gains.whitened[j, 2] = gains.whitened[j, 3] = (
                    0.0
                )
        write_step(record, k, lag, pull, estimate, gains, held, work[0])
        k += 1


@inner_kernel
def write_step(
    record: Record,
    k: int,
    lag: float,
    pull: Vector,
    estimate: Estimate,
    gains: Gains,
    held: int,
    work: Floats,
) -> None:
    """The shown states as they are, once the held gains are applied and the orbit has caught up."""
    shown, values, spread = record.shown, record.mean[k], record.covariance[k]
    mean, covariance = estimate.mean, estimate.covariance
    row = work[: len(work) if len(record.rows) or len(spread) > 6 else LANES]
    for i in range(len(shown)):
        values[i] = mean[shown[i]]
    for i in range(len(spread)):
        for j in range(len(row)):
            row[j] = covariance[shown[i], j]
        add_rows(row, -1.0, gains.w, gains.order, gains.w[:held, shown[i]])
        for j in range(len(spread)):
            spread[i, j] = row[shown[j]]
        for j in range(record.rows.shape[2] * (len(record.rows) > 0)):
            record.rows[k, i, j] = row[j]
    for i in range(3 * (lag > 0)):
        values[i] += lag * (values[3 + i] + lag / 2 * pull[i])
        values[3 + i] += lag * pull[i]
        for j in range(len(spread)):
            spread[i, j] += lag * spread[3 + i, j]
        for j in range(len(spread)):
            spread[j, i] += lag * spread[j, 3 + i]


@inner_kernel
def screen(
    ranges: Observations,
    first: int,
    end: int,
    model: Processes,
    estimate: Estimate,
    gate: float,
    status: Ints,
) -> tuple[int, bool]:
    """Hold back distrusted links, and LEOs whose error has crept beyond the gate.

    Returns how many ranges are not excluded, and whether one is from the ground.
    """
    offered, grounded = 0, False
    for row in range(first, end):
        link = ranges.facts[ranges.link[row]]
        status[row] = WITHHELD if ranges.status[ranges.link[row]].strikes >= DISTRUSTED else USED
        for term in range(link.terms if link.kind != GROUND else 0):
            k = link.state[term]
            error = estimate.mean[k] * estimate.scale[k]
            if link.shape[term] == ERROR and 2 * model.decay_rate[k] * error**2 > gate**2 * model.density[k]:
                status[row] = REJECTED
        if link.excluded:
            status[row] = EXCLUDED
        offered, grounded = offered + (not link.excluded), grounded or link.kind == GROUND
    return offered, grounded


@inner_kernel
def judge(
    ranges: Observations,
    first: int,
    end: int,
    alone: Floats,
    mean: Floats,
    correction: Floats,
    gains: Gains,
    record: Record,
) -> float:
    """Note each range's residual and its link's conduct. Returns the cost of all, less their squares."""
    design, (innovation, sigma, residual, verdict) = record.design, record.verdicts
    used, cost, sigmas = 0, 0.0, 1.0
    for row in range(first, end):
        status = ranges.status[ranges.link[row]]
        # From here on the design holds the range as a linear function of the states.
        design.innovation[row] += project(design, row, mean, False) - project(design, row, correction, False)
        residual[row] = design.innovation[row] - project(design, row, mean, True)
        if verdict[row] == EXCLUDED:
            continue
        if verdict[row] == USED:
            for j in range(record.gain.shape[1] * (len(record.gain) > 0)):
                record.gain[row, j] = gains.w[used, j]
            used, sigmas, status.used = used + 1, sigmas * sigma[row], status.used + 1
            if used % 16 == 0:  # one logarithm serves many, within the range of a double
                cost, sigmas = cost + math.log(sigmas), 1.0
        else:
            miss, rarity = abs(innovation[row]), _OUTLIER_COST
            if status.strikes >= DISTRUSTED:
                miss, rarity = min(miss, abs(innovation[row] - status.last_miss)), _DISTRUSTED_COST
            cost += math.log(max(miss, sigma[row])) + rarity
            status.last_miss = innovation[row]
        status.strikes = max(0, min(status.strikes + (1 if verdict[row] == REJECTED else -1), MOST_STRIKES))
        if ranges.facts[ranges.link[row]].kind == GROUND:
            sense_step(status, status.seen_s, alone[row - first])
    return cost + math.log(sigmas)
