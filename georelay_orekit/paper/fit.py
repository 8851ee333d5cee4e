"""The paper's ephemeris: classical elements with linear drifts, fitted to the past and run forward."""

from __future__ import annotations

import warnings
from dataclasses import dataclass, replace
from numbers import Integral
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..backend.dates import TimeLike
from ..backend.orbits import OrbitLike
from ..core.axes import rms
from ..core.checks import require_positive
from ..core.errors import EstimationError, GeorelayWarning, InputError
from ..core.time.epochs import Epoch, Epochs
from ..core.trajectory import Orbit, Trajectory
from ..core.types import Floats
from . import elements as kepler
from .drifts import linear_drifts, past_arc, smoothed, unwrapped_elements
from .newton import Arc, newton

# Perturbations of 1e-5 m/s² move e by about 2e-5 an hour, and i by about 0.0005°.
LEAST_ECCENTRICITY = 5e-5
LEAST_INCLINATION_RAD = np.radians(0.005)
NEGLIGIBLE_M = 0.01

_MOST_POSITIONS = 720  # more add nothing: the filter's errors last for tens of seconds


@dataclass(frozen=True)
class Step:
    """The fit after one step of Newton's method."""

    sequence: int
    """Sequence 1 has the osculating anomalies. Each later one follows an anomaly step."""
    elements: Floats
    change_m: Floats
    """How far this step's change in each element moved the orbit's path."""
    residual_m: float
    """The RMS of the terms of (7)."""
    radius_share: float
    """The share of the anomalies that came from (12) and (13). The rest point at their positions."""


@dataclass(frozen=True, eq=False, repr=False)
class PaperFit(Orbit):
    """An orbit in GCRF, whose elements hold at `epoch`: the end of the fitted arc."""

    elements: Floats
    """a (m), e, inclination, node and perigee (rad)."""
    drifts: Floats
    """Of each element, a second."""
    mean_anomaly: Floats
    """The coefficients of M(t), in powers of the seconds since `epoch`, lowest first."""
    arc: Trajectory
    """The positions that were fitted."""
    history: tuple[Step, ...]
    converged: bool
    """Whether the elements stopped changing. That does not make them right."""
    name: str = ""

    @property
    def epoch(self) -> Epoch:
        return self.arc.epochs[-1]

    @property
    def rms_m(self) -> float:
        """How far this orbit lies from the fitted positions."""
        return rms(self.at(self.arc.epochs).position_m - self.arc.position_m)

    def elements_at(self, epochs: Epochs) -> Floats:
        """A row of the five elements for each epoch."""
        return self.elements + epochs.seconds_since(self.epoch)[:, None] * self.drifts

    def at(self, epochs: Epochs) -> Trajectory:
        elements, seconds = self.elements_at(epochs), epochs.seconds_since(self.epoch)
        mean, e = np.polynomial.Polynomial(self.mean_anomaly), elements[:, 1]
        anomaly = kepler.true_of_mean(mean(seconds), e)
        below, root = 1 + e * np.cos(anomaly), np.sqrt(1 - e * e)
        anomaly_rate = below**2 / root**3 * mean.deriv()(seconds)
        anomaly_rate += np.sin(anomaly) * (1 + below) / root**2 * self.drifts[1]
        position, by_element = (
            kepler.position(elements, anomaly),
            kepler.position_derivatives(elements, anomaly)[0],
        )
        # The anomaly turns the position as the perigee does, and also changes its length.
        by_anomaly = by_element[:, 4] + (e * np.sin(anomaly) / below)[:, None] * position
        velocity = self.drifts @ by_element + anomaly_rate[:, None] * by_anomaly
        return Trajectory(epochs, position, velocity, "GCRF", self.name)

    def after_step(self, index: int) -> PaperFit:
        """The orbit that stopping at `history[index]` would have given."""
        elements = self.history[index].elements
        return replace(self, elements=elements, mean_anomaly=_mean_anomaly(self.arc, elements, self.drifts))

    def to_dict(self) -> dict[str, Any]:
        """The fit as `summary.json` holds it."""
        names = [name + unit for name, unit in zip(kepler.ELEMENT_NAMES, kepler.ELEMENT_UNITS, strict=True)]
        return {
            "epoch_gps": self.epoch.iso(),
            "span_s": self.epoch - self.arc.epochs[0],
            "elements": dict(zip(names, self.elements.tolist(), strict=True)),
            "drifts_per_s": dict(zip(names, self.drifts.tolist(), strict=True)),
            "mean_anomaly_polynomial_rad": self.mean_anomaly.tolist(),
            "converged": self.converged,
            "sequences": self.history[-1].sequence,
            "newton_steps": len(self.history),
            "anomalies_from_radius": self.history[-1].radius_share,
            "residual_rms_m": self.rms_m,
        }

    def __repr__(self) -> str:
        return (
            f"<PaperFit at {self.epoch}: {self.rms_m:.3g} m RMS, {'' if self.converged else 'not '}converged>"
        )


def fit_paper(
    trajectory: OrbitLike,
    *,
    span_s: float = 3600.0,
    end: TimeLike | None = None,
    guess: ArrayLike | None = None,
    smooth: bool = True,
    anomaly_gate_m: float | None = 100.0,
    most_sequences: int = 20,
) -> PaperFit:
    """Equations (5) to (13) on the `span_s` before `end`, which is by default the trajectory's own.

    `guess` starts Newton's method in place of the osculating elements. With `smooth`, (5) takes its
    velocities from a curve through the positions. An anomaly from (12) is used only if it lies within
    `anomaly_gate_m` of its position along the track. `smooth=False, anomaly_gate_m=None` is the method
    as printed, which needs a Keplerian arc without noise. `most_sequences` limits the paper's M.
    """
    if anomaly_gate_m is not None:
        require_positive(anomaly_gate_m=anomaly_gate_m)
    if not isinstance(most_sequences, Integral) or most_sequences < 1:
        raise InputError(f"most_sequences is {most_sequences!r}", "Give a whole number, 1 or more.")
    past = past_arc(trajectory, span_s, end)
    fitted = past[np.unique(np.linspace(0, len(past) - 1, _MOST_POSITIONS).round().astype(int))]
    sampled = smoothed(past) if smooth else fitted
    osculating = unwrapped_elements(sampled)
    _require_defined_angles(osculating)
    elements, drifts = linear_drifts(sampled.epochs.seconds_since(past.epochs[-1]), osculating)
    elements[3:] %= 2 * np.pi
    drifted = fitted.epochs.seconds_since(past.epochs[-1])[:, None] * drifts
    arc = Arc(
        fitted.position_m, drifted, kepler.anomaly_from_direction(elements + drifted, fitted.position_m)
    )

    start = elements if guess is None else _checked(guess)
    history, converged = _alternate(arc, start, anomaly_gate_m, most_sequences)
    elements = history[-1].elements
    mean_anomaly = _mean_anomaly(fitted, elements, drifts)
    fit = PaperFit(elements, drifts, mean_anomaly, fitted, history, converged, past.name)
    if not converged:
        warnings.warn(
            f"the paper's fit had not settled after {most_sequences} sequences; "
            f"it lies {fit.rms_m:.3g} m RMS from the fitted positions",
            GeorelayWarning,
            stacklevel=2,
        )
    return fit


def _alternate(
    arc: Arc, elements: Floats, gate_m: float | None, most_sequences: int
) -> tuple[tuple[Step, ...], bool]:
    """The paper's Figure 2: Newton's method and the anomaly step in turn, until nothing changes."""
    history, share = [], 0.0
    for sequence in range(1, most_sequences + 1):
        before = elements
        for stepped in newton(arc, elements):
            change_m = np.abs(kepler.in_metres(stepped - elements, stepped))
            history.append(Step(sequence, stepped, change_m, rms(arc.residuals(stepped)), share))
            elements = stepped
        if not (elements[0] > 0 and 0 < elements[1] < 0.9):
            raise EstimationError(
                f"the paper's fit diverged in sequence {sequence}, to an eccentricity of {elements[1]:.3g}",
                "Keep the default smoothing, anomaly gate and guess, or use fit_elements.",
            )
        if sequence > 1 and np.abs(kepler.in_metres(elements - before, elements)).max() < NEGLIGIBLE_M:
            return tuple(history), True
        pointing = kepler.anomaly_from_direction(elements + arc.drifted, arc.position_m)
        anomaly = kepler.anomaly_from_radius(elements + arc.drifted, arc.position_m)
        # (12) magnifies a radial error by 1 / (e sin E), and an error along the track shrinks
        # the next sequence's a by its square over 2a. Each feeds the other, unless the gate keeps them small.
        sound = np.abs(kepler.wrap(anomaly - pointing)) * elements[0] < (gate_m or np.inf)
        arc, share = replace(arc, anomaly_rad=np.where(sound, anomaly, pointing)), float(sound.mean())
    return tuple(history), False


def _mean_anomaly(arc: Trajectory, elements: Floats, drifts: Floats) -> Floats:
    """The paper gives no anomaly for the future. A drift in a bends M(t), so it is a parabola."""
    seconds = arc.epochs.seconds_since(arc.epochs[-1])
    rows = elements + seconds[:, None] * drifts
    mean = kepler.mean_of_true(kepler.anomaly_from_direction(rows, arc.position_m), rows[:, 1])
    return np.polynomial.polynomial.polyfit(seconds, np.unwrap(mean), 2).astype(np.float64)


def _require_defined_angles(osculating: Floats) -> None:
    eccentricity, inclination = np.median(osculating[:, 1:3], axis=0)
    remedy = "Use fit_elements or fit_message, whose elements have no such limit."
    if eccentricity < LEAST_ECCENTRICITY:
        raise EstimationError(
            f"the orbit is too circular for the paper's fit: its eccentricity is {eccentricity:.1e}, "
            f"and below {LEAST_ECCENTRICITY:.0e} the perigee swings too fast for a linear drift",
            remedy,
        )
    if min(inclination, np.pi - inclination) < LEAST_INCLINATION_RAD:
        raise EstimationError(
            f"the orbit is too equatorial for the paper's fit: its inclination in GCRF is "
            f"{np.degrees(inclination):.4f}°, and within {np.degrees(LEAST_INCLINATION_RAD):g}° of the "
            "equator the node swings too fast for a linear drift",
            remedy,
        )


def _checked(guess: ArrayLike) -> Floats:
    elements = np.asarray(guess)
    if not (
        elements.shape == (5,)
        and elements.dtype.kind == "f"
        and np.isfinite(elements).all()
        and (elements[:3] > 0).all()
        and (elements[1:3] < (1, np.pi)).all()
    ):
        raise InputError(
            "the guess is no inclined ellipse",
            "Give a in metres, e between 0 and 1, and the inclination, node and perigee in radians.",
        )
    return elements
