"""Keplerian elements and their drifts, from the non-singular ones."""

from dataclasses import dataclass

import numpy as np

from ..backend.elements import osculating_elements
from ..backend.frames import earth_rotation
from ..core.epochs import Epoch, Epochs
from ..core.trajectory import Trajectory
from .elements import Elements, keplerian_states

_HALF_STEP_S = 5.0
_LEAST = 1e-7  # an eccentricity or an inclination of 4 m, which an hour's fit does not resolve


@dataclass(frozen=True)
class ClassicalElements:
    """In GCRF. An angle that is undefined is None, and so is its rate.

    The node needs an inclination, the mean anomaly an eccentricity, and the perigee both. Each counts as
    present if it is larger than what its vector moves during the arc, so that its direction means something.
    """

    epoch: Epoch
    a_m: float
    eccentricity: float
    inclination_rad: float
    node_rad: float | None
    perigee_rad: float | None
    mean_anomaly_rad: float | None
    a_rate_mps: float
    eccentricity_rate_per_s: float
    inclination_rate_radps: float
    node_rate_radps: float | None
    perigee_rate_radps: float | None
    mean_anomaly_rate_radps: float | None
    """The whole rate, with the mean motion."""


def classical_elements(elements: Elements, middle: Epoch, arc_s: float) -> ClassicalElements:
    """Convert just before, at and just after `middle`, and take differences."""
    t = np.array([-_HALF_STEP_S, 0.0, _HALF_STEP_S])
    epochs = Epochs.after(middle, t)
    to_fixed = earth_rotation(epochs)[0]
    position, velocity = (
        np.einsum("kji,kj->ki", to_fixed, v) for v in keplerian_states(np.array(elements), t)
    )
    table = osculating_elements(Trajectory(epochs, position, velocity, "GCRF"))
    _, e, inclination, node, perigee, true = table.T
    eccentric = np.arctan2(np.sqrt(1 - e**2) * np.sin(true), e + np.cos(true))
    eccentric_enough, inclined = (
        abs(vector[1]) > max(_LEAST, abs(vector[2] - vector[0]) * arc_s / (2 * _HALF_STEP_S))
        for vector in (e * np.exp(1j * (node + perigee)), inclination * np.exp(1j * node))
    )
    table[:, 5] = eccentric - e * np.sin(eccentric)
    table[:, 3:] = np.unwrap(table[:, 3:], axis=0)
    rates = (table[2] - table[0]) / (2 * _HALF_STEP_S)
    table[:, 3:] %= 2 * np.pi
    defined = (True, True, True, inclined, inclined and eccentric_enough, eccentric_enough)
    values: list = [
        float(x) if known else None for x, known in zip([*table[1], *rates], defined * 2, strict=True)
    ]
    return ClassicalElements(middle, *values)
