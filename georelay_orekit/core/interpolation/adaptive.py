"""Interpolation of a table with any spacing, noise or kinks, which also estimates its own error.

Each step between two rows gets its own polynomial through those two. The neighbours on each side are thinned
until none is much closer to the next than the step is long, so that dense rows cannot amplify noise. Every
run of those neighbours is a candidate, and is judged by the last terms of its Newton series. The least wins.
So a polynomial stops short of a burn, and takes a low degree where the rows are noisy.
"""

from typing import NamedTuple

import numpy as np

from ..types import Floats, Ints

_SIDE = 12  # conditions on each side of the step: values, or half as many values with their rates
_MOST_CONDITIONS = 12
_CLOSEST = 0.4  # of the widest spacing so far
_CLOSEST_END = 0.002
_STEPS_AT_ONCE = 1000


class Estimate(NamedTuple):
    """Values and rates, each with the size that its error may reach. Infinity stands for unknown."""

    value: Floats
    rate: Floats
    error: Floats
    rate_error: Floats


def interpolate(
    nodes: Floats,
    values: Floats,
    rates: Floats | None,
    times: Floats,
    before: Ints,
    after: Ints,
    turn: Floats,
    *,
    scarce: bool = False,
) -> Estimate:
    """Each time from the polynomial chosen for the step from row `before` to row `after`, in rising order.

    With `rates`, the polynomial follows those too. `turn` is the angle of the orbit that each step spans: in
    a table too short to show it, that is how fast the series shrinks. Where data are `scarce`, the table's
    first and last rows serve as neighbours even if they are close.
    """
    found = Estimate(*np.empty((2, len(times), values.shape[1])), *np.empty((2, len(times))))
    _, firsts, step = np.unique(before * len(nodes) + after, return_index=True, return_inverse=True)
    for start in range(0, len(firsts), _STEPS_AT_ONCE):
        own = firsts[start : start + _STEPS_AT_ONCE]
        wanted = slice(*np.searchsorted(step, [start, start + _STEPS_AT_ONCE]))
        x, coefficients, error = _polynomials(
            nodes, values, rates, before[own], after[own], turn[own], _CLOSEST_END if scarce else _CLOSEST
        )
        place, width = step[wanted] - start, nodes[after[wanted]] - nodes[before[wanted]]
        t = (times[wanted] - nodes[before[wanted]]) / width - 0.5
        value, slope = np.zeros((2, values.shape[1], len(t)))
        for order in reversed(range(len(x))):
            offset = t - x[order, place]
            value, slope = value * offset + coefficients[order].take(place, axis=1), slope * offset + value
        found.value[wanted], found.rate[wanted] = value.T + values[before[wanted]], (slope / width).T
        found.error[wanted], found.rate_error[wanted] = error[place], 4 * error[place] / width
    return found


def _neighbours(nodes: Floats, start: Ints, width: Floats, count: int, closest_end: float) -> Ints:
    """From `start` upward, rows spread widely enough; -1 past the last."""
    rows, last = [start], len(nodes) - 1
    for _ in range(count - 1):
        row = rows[-1]
        following = np.searchsorted(nodes, nodes[row] + _CLOSEST * width).clip(row + 1, None).clip(None, last)
        spacing = nodes[following] - nodes[row]
        rows.append(
            np.where((row < 0) | ((following == last) & (spacing < closest_end * width)), -1, following)
        )
        width = np.maximum(width, spacing)
    return np.array(rows)


def _polynomials(
    nodes: Floats,
    values: Floats,
    rates: Floats | None,
    before: Ints,
    after: Ints,
    turn: Floats,
    closest_end: float,
) -> tuple[Floats, Floats, Floats]:
    """Newton's nodes and coefficients for each step, and its error. The step runs from -1/2 to 1/2."""
    width, repeats = nodes[after] - nodes[before], 1 if rates is None else 2
    mirrored = _neighbours(-nodes[::-1], len(nodes) - 1 - before, width, _SIDE // repeats, closest_end)[::-1]
    later = _neighbours(nodes, after, width, _SIDE // repeats, closest_end)
    rows = np.vstack([np.where(mirrored < 0, -1, len(nodes) - 1 - mirrored), later]).repeat(repeats, axis=0)
    x = np.where(rows < 0, np.nan, (nodes[rows] - nodes[before]) / width - 0.5)

    # differences[k][i] is over the conditions i to i + k, and NaN if one of them is missing.
    differences = [(values[rows] - values[before]).transpose(0, 2, 1).copy()]
    with np.errstate(all="ignore"):
        for order in range(1, _MOST_CONDITIONS + 1):
            differences.append(np.diff(differences[-1], axis=0) / (x[order:] - x[:-order])[:, None])
            if order == 1 and rates is not None:
                given = rates[rows[::2]].transpose(0, 2, 1) * width
                differences[1][::2] = np.where(rows[::2, None] < 0, np.nan, given)
        degree, first, error = _best_window(_last_terms(x, differences), turn)

    steps, orders = np.arange(len(before)), np.arange(degree.max() + 1)
    used = (orders[:, None] <= degree)[:, None]
    coefficients = np.array([differences[k][first, :, steps].T for k in orders])
    return np.nan_to_num(x[first + orders[:, None], steps]), np.where(used, coefficients, 0.0), error


def _last_terms(x: Floats, differences: list[Floats]) -> list[Floats]:
    """For each degree from 1 and each window, what its farthest condition adds at the middle of the step.

    A distant condition adds little whatever noise or kink the near ones hold. So the term is scaled up to
    the largest gain, from errors in the values, that any term of its series has.
    """
    distance, terms = np.abs(x), []
    product, weight, peak = distance, np.ones_like(x), np.zeros_like(x)
    for order, difference in enumerate(differences[1:], 1):
        product, spread = product[:-1] * distance[order:], x[order:] - x[:-order]
        weight = np.where(spread == 0, 1, (weight[:-1] + weight[1:]) / spread)
        gain = weight * product / np.maximum(distance[:-order], distance[order:])
        inner = np.where(distance[:-order] > distance[order:], peak[1:], peak[:-1])
        terms.append(
            np.sqrt(np.einsum("ick,ick->ik", difference, difference)) / weight * np.maximum(inner, gain)
        )
        peak = np.maximum(inner, gain) if order > 1 else inner
    return terms


def _best_window(terms: list[Floats], turn: Floats) -> tuple[Ints, Ints, Floats]:
    """The degree, first condition and error of the best polynomial that spans each step."""
    windows, errors = [], []
    for degree in range(1, _MOST_CONDITIONS):
        for first in range(_SIDE - degree, _SIDE):
            # One term may vanish by chance, so the next counts too: on the quieter side, which has no burn.
            own, following = terms[degree - 1][first], np.fmin(*terms[degree][first - 1 : first + 1])
            short = own * np.minimum(turn, 1) if degree <= 3 else own
            errors.append(np.where(np.isnan(following), short, np.maximum(own, following)))
            windows.append((degree, first))
    table = np.where(np.isnan(errors), np.inf, errors)
    degrees, firsts = np.array(windows).T
    lopsided = np.abs(
        2 * (firsts - _SIDE) + degrees + 1
    )  # such a window amplifies noise, so it must earn its place
    best = np.argmin(table * (1 + lopsided[:, None] / 10), axis=0)
    return degrees[best], firsts[best], table[best, np.arange(len(best))]
