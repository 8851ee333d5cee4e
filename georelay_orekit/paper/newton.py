"""Equations (7) to (11): Newton's method on the five elements, with the drifts and anomalies held."""

from dataclasses import dataclass

import numpy as np

from ..core.types import Floats
from .elements import in_metres, position, position_derivatives

_MOST_STEPS = 30
_SETTLED_M = 1e-4


@dataclass(frozen=True, eq=False)
class Arc:
    """What equation (7) holds fixed, with a row for each time."""

    position_m: Floats
    """The estimates r̂⁺, in GCRF."""
    drifted: Floats
    """What the drifts have added to the elements."""
    anomaly_rad: Floats

    def residuals(self, elements: Floats) -> Floats:
        """Model minus estimate."""
        return position(elements + self.drifted, self.anomaly_rad) - self.position_m

    def cost(self, elements: Floats) -> float:
        """C of equation (7), with the square that the paper's text states."""
        return float(np.sum(self.residuals(elements) ** 2))

    def derivatives(self, elements: Floats) -> tuple[Floats, Floats, Floats]:
        """The gradient of (8), the Hessian (9), and the part of it that needs only first derivatives."""
        residuals = self.residuals(elements)
        first, second = position_derivatives(elements + self.drifted, self.anomaly_rad)
        first_order = 2 * np.einsum("tjx,tkx->jk", first, first)
        hessian = first_order + 2 * np.einsum("tx,tjkx->jk", residuals, second)
        return 2 * np.einsum("tx,tjx->j", residuals, first), hessian, first_order


def block_inverse(hessian: Floats) -> Floats:
    """Equations (10) and (11): the inverse, with the semi-major axis as a block of its own."""
    h11, h12, h21, h22 = hessian[0, 0], hessian[:1, 1:], hessian[1:, :1], hessian[1:, 1:]
    corner = np.linalg.inv(h22 - h21 @ h12 / h11)
    return np.block(
        [
            [1 / h11 + h12 @ corner @ h21 / h11**2, -h12 @ corner / h11],
            [-corner @ h21 / h11, corner],
        ]
    )


def newton(arc: Arc, elements: Floats) -> list[Floats]:
    """Equation (8) until its step is negligible: the elements after each step.

    Far from the minimum the Hessian is not positive definite, and its step can lead to a saddle. The
    first-order part then takes its place.
    """
    steps = []
    for _ in range(_MOST_STEPS):
        gradient, hessian, first_order = arc.derivatives(elements)
        scale = np.sqrt(np.diag(first_order))
        convex = np.linalg.eigvalsh(hessian / np.outer(scale, scale))[0] > 0
        step = -block_inverse(hessian if convex else first_order) @ gradient
        elements = elements + step
        steps.append(elements)
        if not np.abs(in_metres(step, elements)).max() > _SETTLED_M:
            break
    return steps
