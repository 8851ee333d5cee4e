"""The measurement update: one epoch's ranges, tested against each other and applied together.

Range k gives wₖ = hₖ Pₖ / √sₖ, where Pₖ is the covariance after the ranges before it and sₖ the variance of
its innovation. Then x ← x + Σ wₖ zₖ and P ← P − Σ wₖᵀ wₖ, which stays symmetric to the last bit.
"""

import math
from typing import NamedTuple

from ...core.types import Floats, Ints, inner_kernel, kernel
from ..state.row_sums import add_rows, set_rows, subtract_squares
from .linearise import Design, project

USED, REJECTED, WITHHELD, EXCLUDED = range(4)
# A link gains a strike for each rejected range, and loses one for each that passes. With DISTRUSTED or more
# its ranges are withheld, so that a faulty one cannot slip a lucky range through.
DISTRUSTED, MOST_STRIKES = 3, 6


class Verdicts(NamedTuple):
    """What the loop writes for each range."""

    innovation: Floats
    """Given the earlier ranges in use; for an unused range, given all of its epoch's."""
    sigma: Floats
    residual: Floats
    status: Ints


class Gains(NamedTuple):
    """For the ranges that an epoch uses, in order, after those of earlier epochs that P has yet to lose.

    Those are `held`, with z at zero. A pass over a large P for each range or two would be bound by memory.
    """

    w: Floats
    whitened: Floats
    """z, then the partials on position, whitened alike."""
    shares: Floats
    order: Ints
    """0, 1, 2, ..."""


@inner_kernel
def condition(
    design: Design, row: int, used: int, covariance: Floats, gains: Gains, verdicts: Verdicts
) -> None:
    """A range's innovation and sigma given the first `used` gains, and its own gain after those."""
    w, whitened, terms = gains.w[used], gains.whitened[used], design.terms[row, 0]
    set_rows(w, covariance, design.state[row], design.partial[row, :terms])
    z, x, y, h = (
        design.innovation[row],
        design.partial[row, 0],
        design.partial[row, 1],
        design.partial[row, 2],
    )
    for k in range(used):
        share = gains.shares[k] = project(design, row, gains.w[k], False)
        z, x = z - share * gains.whitened[k, 0], x - share * gains.whitened[k, 1]
        y, h = y - share * gains.whitened[k, 2], h - share * gains.whitened[k, 3]
    add_rows(w, -1.0, gains.w, gains.order, gains.shares[:used])
    sigma = math.sqrt(max(project(design, row, w, False), 0.0) + design.variance[row])
    verdicts.innovation[row], verdicts.sigma[row], inverse = z, sigma, 1 / sigma
    whitened[0], whitened[1], whitened[2], whitened[3] = z * inverse, x * inverse, y * inverse, h * inverse
    for j in range(len(w)):
        w[j] *= inverse


@inner_kernel
def against_the_others(
    design: Design,
    first: int,
    end: int,
    held: int,
    gains: Gains,
    verdicts: Verdicts,
    inverse: Floats,
    alone: Floats,
) -> int:
    """Fill `alone` with how many sigmas each used range is from what the others predict. Returns the worst.

    All ranges share the clock's noise, so a test of each against the prediction alone would be blunt. With
    S = L Lᵀ, the figure is (S⁻¹ ν)ₖ / √(S⁻¹)ₖₖ. `inverse` gets L⁻¹.
    """
    used = 0
    for row in range(first, end):
        if verdicts.status[row] == USED:
            for j in range(used + 1):
                inverse[used, j] = (j == used) / verdicts.sigma[row]
            for k in range(used):
                share = project(design, row, gains.w[held + k], False) / verdicts.sigma[row]
                for j in range(k + 1):
                    inverse[used, j] -= share * inverse[k, j]
            used += 1
    worst, j = -1, 0
    for row in range(first, end):
        if verdicts.status[row] == USED:
            pull = weight = 0.0
            for k in range(j, used):
                pull, weight = pull + inverse[k, j] * gains.whitened[held + k, 0], weight + inverse[k, j] ** 2
            alone[row - first], j = pull / math.sqrt(weight), j + 1
            if worst < 0 or not abs(alone[row - first]) <= abs(alone[worst - first]):
                worst = row
    return worst


@kernel
def edit(
    design: Design,
    first: int,
    end: int,
    held: int,
    gate: float,
    always: bool,
    covariance: Floats,
    gains: Gains,
    verdicts: Verdicts,
    inverse: Floats,
    alone: Floats,
) -> tuple[int, float]:
    """Reject, worst first, each range that is more than `gate` sigmas from what the others predict.

    Leaves the gains of the rest, and returns their number and their normalised squares. No range can be
    further off than the root of those, so most epochs need no test, unless it is `always` wanted.
    """
    settled = False
    while True:
        used, squares = held, 0.0
        for turn in range(2 * (end - first)):  # the used ranges, and after them the others
            row, others = first + turn % (end - first), turn >= end - first
            if others and not settled:
                worst = -1
                if always or not squares <= gate**2:
                    worst = against_the_others(design, first, end, held, gains, verdicts, inverse, alone)
                if worst >= 0 and not abs(alone[worst - first]) <= gate:
                    verdicts.status[worst] = REJECTED
                    break
                settled = True
                if used - held == end - first:
                    break
            if (verdicts.status[row] == USED) != others:
                condition(design, row, used, covariance, gains, verdicts)
                z = gains.whitened[used, 0]
                if not others:
                    used, squares = used + 1, squares + z * z
                else:
                    alone[row - first] = z
                    if verdicts.status[row] == WITHHELD and not abs(z) <= gate:
                        verdicts.status[row] = REJECTED
        if settled:
            return used - held, squares


@kernel
def correct_mean(gains: Gains, count: int, mean: Floats, correction: Floats) -> None:
    """x ← x + Σ w z, which is also left in `correction`."""
    set_rows(correction, gains.w, gains.order, gains.whitened[:count, 0])
    for j in range(len(correction)):
        mean[j] += correction[j]


@kernel
def correct_covariance(gains: Gains, count: int, covariance: Floats) -> None:
    """P ← P − Σ wᵀ w."""
    subtract_squares(covariance, gains.w[:count])
