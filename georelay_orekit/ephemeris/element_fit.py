"""Gauss-Newton fit of the non-singular elements and their drifts to positions."""

import math
import warnings
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ..backend.dates import TimeLike
from ..backend.frames import to_frame
from ..backend.orbits import OrbitLike, as_orbit, sample
from ..core.axes import rms
from ..core.errors import EstimationError, GeorelayWarning, InputError
from ..core.time.epochs import Epoch, Epochs
from ..core.trajectory import Orbit, Trajectory
from ..core.types import Floats, Ints
from .classical import ClassicalElements, classical_elements
from .elements import Elements, osculating, partials, positions, turned
from .onboard import EARTH_RATE
from .window import choose_window, even_epochs, rows_within

_MOST_ITERATIONS = 30
_SETTLED_M = 1e-5
_FEWEST_ROWS = 5
_START_ARC_S = 1800.0
_RADII_M = (30_000e3, 55_000e3)
# A short or noisy arc cannot tell the drifts apart. So each is drawn gently towards zero, as if known to
# the size that the Sun and Moon give it, beside 25 independent positions as good as the residuals say.
_USUAL_DRIFTS = np.array([0.4, 1e-8, 5e-9, 2e-9, 2e-9, 7e-9])
_INDEPENDENT_POSITIONS = 25
_LEAST_NOISE_M = 1e-3


@dataclass(frozen=True, eq=False)
class ElementFit(Orbit):
    """Fitted elements, with the evidence. As an orbit it has no end: outside the arc it extrapolates."""

    elements: Elements
    middle: Epoch
    """When the elements hold."""
    epochs: Epochs
    """Of the positions that were fitted."""
    residuals_m: Floats
    """Those positions minus the fit, in ITRF."""
    history_m: tuple[float, ...]
    """The RMS residual at the start and after each iteration."""
    converged: bool
    """Whether the last step moved every position by less than 0.01 mm, or 1e-4 of the RMS residual."""
    name: str = ""

    @property
    def epoch(self) -> Epoch:
        return self.middle

    @property
    def iterations(self) -> int:
        """How many steps were taken."""
        return len(self.history_m) - 1

    @property
    def rms_m(self) -> float:
        """The root mean square of the residuals' lengths."""
        return rms(self.residuals_m)

    @property
    def max_m(self) -> float:
        """The longest residual."""
        return float(np.linalg.norm(self.residuals_m, axis=1).max())

    def at(self, epochs: Epochs) -> Trajectory:
        return self.elements.trajectory(self.middle, epochs, self.name)

    def classical(self) -> ClassicalElements:
        """Keplerian elements and their drifts at `middle`, in GCRF.

        They come from a second fit, in GCRF. The held frame wobbles with the pole, which shifts e by 1e-6.
        """
        breaks = tuple((np.flatnonzero(np.diff(self.epochs.gps_ns) == 0) + 1).tolist())
        fitted = Trajectory(self.epochs, self.at(self.epochs).position_m + self.residuals_m, breaks=breaks)
        t = self.epochs.seconds_since(self.middle)
        as_if_fixed = turned(to_frame(fitted, "GCRF").position_m, -EARTH_RATE * t)
        inertial = fit_positions(replace(fitted, position_m=as_if_fixed), self.middle)
        return classical_elements(inertial.elements, self.middle, t[-1] - t[0])

    def __repr__(self) -> str:
        ending = "converged" if self.converged else "not converged"
        return (
            f"<ElementFit at {self.middle}: {len(self.epochs)} positions, RMS {self.rms_m:.3g} m, "
            f"worst {self.max_m:.3g} m, {ending} after {self.iterations} iterations>"
        )


def fit_elements(
    orbit: OrbitLike, *, start: TimeLike | None = None, span_s: float | None = None
) -> ElementFit:
    """Fit elements and drifts to a geosynchronous orbit's positions, by least squares.

    With neither `start` nor `span_s` a table is fitted whole. Otherwise the span defaults to an hour.
    Velocities are not used, and a table may be noisy or have gaps: a filter's past positions will do.
    """
    orbit = as_orbit(orbit)
    first, last = choose_window(orbit, start, span_s)
    if orbit.span and not orbit.span[0] <= first <= last <= orbit.span[1]:
        orbit.require_cover(Epochs.of([first, last]))
    rows = rows_within(orbit, first, last)
    if isinstance(orbit, Trajectory) and len(rows) >= _FEWEST_ROWS:
        points = to_frame(orbit[rows], "ITRF")  # interpolation would magnify their noise
    else:
        points = sample(orbit, even_epochs(first, last))
    fit = fit_positions(points, first + (last - first) / 2)
    if not fit.converged:
        warnings.warn(
            f"the fit has not converged after {fit.iterations} iterations; it leaves {fit.rms_m:.3g} m RMS",
            GeorelayWarning,
            stacklevel=2,
        )
    return fit


class Linearised(NamedTuple):
    """The fit's equations about some elements."""

    elements: Floats
    residuals: Floats
    partials: Floats

    @classmethod
    def about(cls, elements: Floats, t: Floats, position: Floats) -> "Linearised":
        """For ITRF positions at `t` seconds from mid-span."""
        return cls(elements, position - positions(elements, t), partials(elements, t))

    def triangle(self, weights: Floats, order: Ints | slice = slice(None)) -> tuple[Floats, Floats]:
        """R and y such that the weighted cost of a step is |R step[order] − y|², plus a constant."""
        rows = np.concatenate([self.partials[..., order], self.residuals[..., None]], axis=-1)
        rows *= np.sqrt(weights / weights.sum())[:, None, None]
        data = _upper_triangle(rows.reshape(-1, 13))
        # The last entry is the RMS residual that a step would leave. The present one would mislead.
        noise = max(abs(data[12, 12]), _LEAST_NOISE_M) / math.sqrt(3 * _INDEPENDENT_POSITIONS)
        pull = np.hstack([np.zeros((6, 6)), np.diag(noise / _USUAL_DRIFTS)])
        both = _upper_triangle(np.vstack([data, np.column_stack([pull[:, order], -pull @ self.elements])]))
        return both[:12, :12], both[:12, 12]

    def step(self, weights: Floats) -> Floats:
        """The change of elements that minimises the weighted squares."""
        return np.asarray(np.linalg.solve(*self.triangle(weights)), np.float64)


def fit_positions(points: Trajectory, middle: Epoch) -> ElementFit:
    """Iterate from the osculating elements of a table in ITRF."""
    _require_geosynchronous(points)
    t, weights = points.epochs.seconds_since(middle), np.ones(len(points))
    history, converged = [], False
    with np.errstate(all="ignore"):
        elements = _first_guess(t, points.position_m)
        while True:
            equations = Linearised.about(elements, t, points.position_m)
            history.append(rms(equations.residuals))
            if not (math.isfinite(history[-1]) and np.isfinite(equations.partials).all()):
                raise EstimationError(
                    f"no orbit passes near the positions from {points.epochs[0]} to {points.epochs[-1]}",
                    "Check their frame, and that they are of one satellite.",
                )
            if converged or len(history) > _MOST_ITERATIONS:
                break
            step = equations.step(weights)
            converged = bool(np.abs(equations.partials @ step).max() < max(_SETTLED_M, 1e-4 * history[-1]))
            elements = elements + step
    elements[5] = math.remainder(elements[5], math.tau)
    found = Elements(*elements.tolist())
    return ElementFit(
        found, middle, points.epochs, equations.residuals, tuple(history), converged, points.name
    )


def _upper_triangle(matrix: Floats) -> Floats:
    """The R of QR, which unlike the normal equations is indifferent to the columns' units."""
    return np.asarray(np.linalg.qr(matrix, mode="r"))


def _first_guess(t: Floats, position: Floats) -> Floats:
    """The two-body orbit of a cubic through the positions near the middle one."""
    centre = t[len(t) // 2]
    distance = np.abs(t - centre)
    near = distance <= max(_START_ARC_S, np.sort(distance)[_FEWEST_ROWS - 1])
    scale = distance[near].max()
    held = turned(position[near], EARTH_RATE * t[near])
    degree = min(3, 1 + int(scale // 300))  # over minutes, a straight line is safer against noise
    cubic = np.polynomial.polynomial.polyfit((t[near] - centre) / scale, held, degree)
    return osculating(cubic[0], cubic[1] / scale, centre)


def _require_geosynchronous(points: Trajectory) -> None:
    radius = np.linalg.norm(points.position_m, axis=1)
    stray = radius[(radius < _RADII_M[0]) | (radius > _RADII_M[1])]
    if stray.size:
        raise InputError(
            f"{points.name or 'the satellite'} is {stray[0] / 1000:,.0f} km from the Earth's centre, "
            "so it is not geosynchronous",
            "Give the orbit of the relay, in metres.",
        )
