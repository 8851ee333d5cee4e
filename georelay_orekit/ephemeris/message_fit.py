"""From an orbit to the message whose worst error is least.

Rounding each element alone would need steps of a centimetre in all twelve. But over an hour they mimic each
other, so when one is rounded the others are fitted again to make up for it. Then e can have steps of 2 m.
"""

import math
import warnings

import numpy as np

from ..backend.dates import TimeLike
from ..backend.orbits import OrbitLike, as_orbit, sample
from ..core.checks import require_non_negative, require_positive
from ..core.errors import GeorelayWarning
from ..core.states import States
from ..core.time.epochs import Epoch, Epochs
from ..core.time.scales import SECOND
from ..core.trajectory import Orbit, Trajectory
from ..core.types import Floats, Ints
from . import onboard
from .clock_fit import fit_clock
from .element_fit import Linearised, fit_positions
from .elements import positions
from .message import Message, encode, require_header_fits
from .window import INTERVALS, choose_window, even_epochs, rows_within

_STEPS, _ORIGINS = np.array([element[2:] for element in onboard.ELEMENTS]).T
_LONGITUDE = 5
# From the fields that set the position, through velocity and acceleration, to those that set the jerk.
# They are rounded in the opposite order, so that the fine ones come last and mend what the coarse ones left.
_ORDER = np.array([5, 0, 4, 3, 11, 6, 1, 2, 7, 8, 9, 10])
_REWEIGHTINGS = 8
_GOOD_ENOUGH_M = 0.002  # well below what rounding adds
_CANDIDATES = 128
_MOST_ROWS_JUDGED = 500
_BETWEEN_SAMPLES_M = 0.001  # with 1% more, this covers the error between samples and in the margins


def fit_message(
    orbit: OrbitLike,
    *,
    start: TimeLike | None = None,
    span_s: float | None = None,
    sigma_m: float | None = None,
    tolerance_m: float = 0.05,
    clock: bool = False,
) -> Message:
    """The message that follows an orbit, normally `solution.predict(3600)`.

    With neither `start` nor `span_s` it covers a whole table. Otherwise the span defaults to an hour.
    A worst error above `tolerance_m` gets a warning. The accuracy index holds that error, plus twice
    `sigma_m`: the orbit's own 3-D standard deviation, by default the largest in its covariance, if any.
    `clock` makes it version 2, with the offset and rate of the clock in the orbit's states.
    """
    require_positive(tolerance_m=tolerance_m)
    require_non_negative(sigma_m=sigma_m or 0.0)
    orbit = as_orbit(orbit)
    first, last = choose_window(orbit, start, span_s)
    start_s, end_s = ((epoch.gps_ns + SECOND // 2) // SECOND for epoch in (first, last))
    require_header_fits(start_s, end_s - start_s)
    points = sample(orbit, _epochs_to_follow(orbit, first, last))
    middle = Epoch((start_s + end_s) * SECOND // 2)
    t = points.epochs.seconds_since(middle)
    clock_counts, clock_error_s = fit_clock(orbit, points.epochs, middle) if clock else ([], None)

    elements = np.array(fit_positions(points, middle).elements)
    counts = _rounded(_least_worst(elements, t, points.position_m), t)
    error_m = _worst(points.position_m - positions(_ORIGINS + _STEPS * counts, t))

    half_turn = round(math.pi / _STEPS[_LONGITUDE])
    counts[_LONGITUDE] = (counts[_LONGITUDE] + half_turn) % (2 * half_turn) - half_turn  # the same angle
    sigma_m = _largest_sigma(orbit, points) if sigma_m is None else sigma_m
    bound_m = 1.01 * error_m + _BETWEEN_SAMPLES_M + 2 * sigma_m
    data = encode(start_s, end_s - start_s, bound_m, counts.tolist() + clock_counts)
    if error_m > tolerance_m:
        warnings.warn(
            f"over {end_s - start_s} s the message is up to {error_m:.3f} m from the orbit, "
            f"which is more than {tolerance_m:g} m. Use a shorter span, free of manoeuvres and of noise",
            GeorelayWarning,
            stacklevel=2,
        )
    return Message(data, name=orbit.name, max_error_m=error_m, max_clock_error_s=clock_error_s)


def _epochs_to_follow(orbit: Orbit, first: Epoch, last: Epoch) -> Epochs:
    """Even samples, or a denser table's own rows and the two ends. A message cannot bridge a gap."""
    if orbit.span:  # a filter's prediction begins a clock offset away from the round time that a user types
        first = orbit.span[0] if 0 < orbit.span[0] - first <= onboard.MARGIN_S else first
        last = orbit.span[1] if 0 < last - orbit.span[1] <= onboard.MARGIN_S else last
    even, rows = even_epochs(first, last), rows_within(orbit, first, last)
    orbit.require_cover(Epochs.of([first, last]))
    orbit.require_cover(even)
    if not isinstance(orbit, Trajectory) or len(rows) <= INTERVALS:
        return even
    return Epochs(np.union1d(orbit.epochs.gps_ns[rows], [first.gps_ns, last.gps_ns]))


def _least_worst(elements: Floats, t: Floats, position: Floats) -> Linearised:
    """Lawson's method: weigh each position by its residual, over and over, and the worst one shrinks."""
    best = equations = Linearised.about(elements, t, position)
    weights = _chebyshev_weights(t)
    for _ in range(_REWEIGHTINGS):
        if _worst(best.residuals) < _GOOD_ENOUGH_M:
            break
        step = equations.step(weights)
        weights = weights * (np.linalg.norm(equations.residuals - equations.partials @ step, axis=1) + 1e-4)
        equations = Linearised.about(equations.elements + step, t, position)
        if _worst(equations.residuals) < _worst(best.residuals):
            best = equations
    return best


def _rounded(equations: Linearised, t: Floats) -> Ints:
    """Each element's count of steps.

    Round one field down and up, refit those that remain, and go on with the likeliest candidates.
    Of the complete ones, take that with the least worst error.
    """
    triangle = equations.triangle(_chebyshev_weights(t), _ORDER)[0] * _STEPS[_ORDER]
    exact = ((equations.elements - _ORIGINS) / _STEPS)[_ORDER]
    moves, costs = np.zeros((1, 12)), np.zeros(1)
    for k in reversed(range(12)):
        refitted = exact[k] - moves @ triangle[k] / triangle[k, k]
        choices = np.rint(refitted)[:, None] + np.array([0, -1, 1])
        costs = (costs[:, None] + (triangle[k, k] * (choices - refitted[:, None])) ** 2).ravel()
        kept = np.argsort(costs, kind="stable")[:_CANDIDATES]
        moves, costs = moves[kept // 3], costs[kept]
        moves[:, k] = choices.ravel()[kept] - exact[k]

    rows = np.linspace(0, len(t) - 1, min(len(t), _MOST_ROWS_JUDGED)).round().astype(int)
    changes = equations.partials[rows][..., _ORDER] @ (moves * _STEPS[_ORDER]).T
    worst = np.linalg.norm(equations.residuals[rows, :, None] - changes, axis=1).max(axis=0)
    counts = np.empty(12, np.int64)
    counts[_ORDER] = np.rint(exact + moves[np.argmin(worst)])
    return counts


def _chebyshev_weights(t: Floats) -> Floats:
    """With these, least squares comes close to the least worst error of a smooth curve."""
    edges = np.concatenate([t[:1], (t[1:] + t[:-1]) / 2, t[-1:]])
    return np.diff(np.arcsin(np.clip(2 * (edges - t[0]) / (t[-1] - t[0]) - 1, -1, 1)))


def _largest_sigma(orbit: Orbit, points: Trajectory) -> float:
    """A table has its covariance at its rows. An orbit that is propagated gives it with its samples."""
    states, epochs = orbit if isinstance(orbit, States) else points, points.epochs
    if not isinstance(states, States) or states.covariance is None:
        return 0.0
    sigma = np.linalg.norm(states.sigma_m, axis=1)
    largest = np.interp(epochs.seconds_since(epochs[0]), states.epochs.seconds_since(epochs[0]), sigma).max()
    return math.inf if np.isnan(largest) else float(largest)  # what is not known is not small


def _worst(misses: Floats) -> float:
    return float(np.linalg.norm(misses, axis=1).max())
