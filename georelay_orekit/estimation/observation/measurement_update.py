"""The measurement update: one epoch's ranges, linearised, edited and applied in Joseph's form."""

import math
from typing import NamedTuple

import numpy as np

from ...core.constants import GEO_RADIUS, SPEED_OF_LIGHT
from ...core.types import Floats, Ints, kernel
from ...link.pseudorange import signal_path
from ..motion.reference import ROTATION, VELOCITY
from ..state.gaussian import CLOCK, CLOCK_RATE, CORE

USED, REJECTED, WITHHELD = 0, 1, 2
# A LEO gains a strike for each rejected range, and loses one for each that passes. With DISTRUSTED or more
# its ranges are withheld, so that a faulty one cannot slip a lucky range through.
DISTRUSTED, MOST_STRIKES = 3, 6
NO_STATE = -1


class Ranges(NamedTuple):
    """Rows of measurements, and for each LEO the index of its states and its record."""

    value: Floats
    variance: Floats
    leo_position: Floats
    leo: Ints
    link_states: Ints
    """Two columns: the correlated error and the bias, or NO_STATE."""
    strikes: Ints
    last_miss: Floats
    """The innovation of the LEO's last unused range."""


class Design(NamedTuple):
    """One epoch's linear model. A row also has a one at each of its `link_states`."""

    partials: Floats
    """On the core states."""
    link_states: Ints
    innovation: Floats
    variance: Floats


@kernel
def linearise(
    ranges: Ranges, first: int, end: int, reference: Floats, mean: Floats, covariance: Floats, design: Design
) -> None:
    """Fill the design for rows `first` to `end`. `reference` is at reception; the state holds at the tag."""
    early = mean[CLOCK] / SPEED_OF_LIGHT
    x = y = z = 0.0
    for i in range(3):
        inertial = reference[i] + mean[i] - early * mean[3 + i]
        x += reference[ROTATION + i] * inertial
        y += reference[ROTATION + 3 + i] * inertial
        z += reference[ROTATION + 6 + i] * inertial
    # A range is curved by δr² / 2ρ. While the position is loose by kilometres, that counts as noise.
    curvature = (covariance[0, 0] + covariance[1, 1] + covariance[2, 2]) / GEO_RADIUS
    for k in range(end - first):
        row = first + k
        length, ux, uy, uz = signal_path(x, y, z, ranges.leo_position[row])
        speed = 0.0
        for i in range(3):
            u = (
                reference[ROTATION + i] * ux
                + reference[ROTATION + 3 + i] * uy
                + reference[ROTATION + 6 + i] * uz
            )
            design.partials[k, i], design.partials[k, 3 + i] = u, -early * u
            speed += u * reference[VELOCITY + i]
        design.partials[k, CLOCK], design.partials[k, CLOCK_RATE] = 1 - speed / SPEED_OF_LIGHT, -early
        innovation = ranges.value[row] - mean[CLOCK] + early * mean[CLOCK_RATE] - length
        for column in range(2):
            state = design.link_states[k, column] = ranges.link_states[ranges.leo[row], column]
            if state != NO_STATE:
                innovation -= mean[state]
        design.innovation[k], design.variance[k] = innovation, ranges.variance[row] + curvature**2


@kernel
def project(design: Design, k: int, vector: Floats) -> float:
    """hₖ · vector."""
    total = 0.0
    for i in range(CORE):
        total += design.partials[k, i] * vector[i]
    for column in range(2):
        if design.link_states[k, column] != NO_STATE:
            total += vector[design.link_states[k, column]]
    return total


@kernel
def spread(design: Design, k: int, covariance: Floats, product: Floats) -> None:
    """product ← hₖᵀ P."""
    h = design.partials
    for j in range(len(product)):
        total = 0.0
        for i in range(CORE):
            total += h[k, i] * covariance[i, j]
        product[j] = total
    for column in range(2):
        state = design.link_states[k, column]
        if state != NO_STATE:
            for j in range(len(product)):
                product[j] += covariance[state, j]


@kernel
def absorb(design: Design, k: int, count: int, products: Floats, gain: Floats, partner: Floats) -> float:
    """The gain K of range k, whose h P is `products[k]`. Returns S, the variance of its innovation.

    Later rows of `products` become conditional on this range, and `partner` becomes S K / 2 − P hᵀ.
    """
    product = products[k]
    variance = project(design, k, product) + design.variance[k]
    inverse = 1 / variance
    for i in range(len(gain)):
        gain[i] = product[i] * inverse
        partner[i] = gain[i] * variance / 2 - product[i]
    for later in range(k + 1, count):
        share, row = project(design, later, gain), products[later]
        for i in range(len(gain)):
            row[i] -= share * product[i]
    return variance


@kernel
def joseph_update(gains: Floats, partners: Floats, covariance: Floats, change: Floats) -> None:
    """P ← (I − K h) P (I − K h)ᵀ + K R Kᵀ for each range in turn, multiplied out: P + K wᵀ + w Kᵀ.

    Here w is the partner. This form forgives a rounded gain to first order. `gains` has a row K for each
    range, and `partners` has its w.
    """
    np.dot(gains.T, partners, change)
    for i in range(len(covariance)):
        for j in range(i + 1):
            covariance[i, j] = covariance[j, i] = covariance[i, j] + change[i, j] + change[j, i]


@kernel
def sweep(table: Floats, size: int, pivot: int, sign: float) -> None:
    """Goodnight's sweep of a symmetric table on one pivot, or with sign −1 its undoing.

    With a set of pivots swept, their block holds minus its inverse and the rest are conditional on them.
    """
    inverse, pivot_row = 1 / table[pivot, pivot], table[pivot]
    for i in range(size):
        if i != pivot:
            factor, row = table[i, pivot] * inverse, table[i]
            for j in range(size):
                row[j] -= factor * pivot_row[j]
            table[i, pivot] = sign * factor
    for j in range(size):
        table[pivot, j] = table[j, pivot]
    table[pivot, pivot] = -inverse


@kernel
def edit(count: int, gate: float, status: Ints, table: Floats) -> None:
    """Reject, worst first, each range that is more than `gate` sigmas from what the others predict.

    All ranges share the clock's noise, so a test of each against the prediction alone would be blunt.
    `table` holds S = H P Hᵀ + R, bordered by the innovations. It is left swept on the ranges in use.
    """
    size = count + 4
    for k in range(count):
        if status[k] == USED and not table[k, k] > 0:
            status[k] = REJECTED
        if status[k] == USED:
            sweep(table, size, k, 1.0)
    for _ in range(count):
        worst, largest = -1, gate**2
        for k in range(count):
            if status[k] == USED and table[k, count] ** 2 > -table[k, k] * largest:
                worst, largest = k, table[k, count] ** 2 / -table[k, k]
        if worst < 0:
            break
        sweep(table, size, worst, -1.0)
        status[worst] = REJECTED
    for k in range(count):
        if status[k] == WITHHELD and not abs(table[k, count]) <= gate * math.sqrt(abs(table[k, k])):
            status[k] = REJECTED


@kernel
def tabulate(design: Design, count: int, covariance: Floats, table: Floats, products: Floats) -> None:
    """H P, and S = H P Hᵀ + R bordered by the innovations and by the partials on position."""
    for k in range(count):
        product = products[k]
        spread(design, k, covariance, product)
        for other in range(k + 1):
            table[k, other] = table[other, k] = project(design, other, product)
        table[k, k] += design.variance[k]
        for i in range(4):
            table[k, count + i] = table[count + i, k] = (
                design.partials[k, i - 1] if i else design.innovation[k]
            )
    for i in range(count, count + 4):
        for j in range(count, count + 4):
            table[i, j] = 0.0
