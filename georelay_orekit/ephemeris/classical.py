"""Keplerian elements and their drifts, from the non-singular ones."""

import cmath
import math
from dataclasses import dataclass

from ..core.time.epochs import Epoch
from .elements import Elements
from .onboard import GM

_LEAST = 1e-7  # an eccentricity or a tilt of a few metres, which an hour's fit does not resolve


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


def classical_elements(x: Elements, middle: Epoch, arc_s: float) -> ClassicalElements:
    """Convert elements whose held frame has the axes of GCRF."""
    e, e_rate, apse = _polar(complex(x.ex, x.ey), complex(x.ex_rate_per_s, x.ey_rate_per_s), arc_s)
    tilt, tilt_rate, node = _polar(complex(x.hx, x.hy), complex(x.hx_rate_per_s, x.hy_rate_per_s), arc_s)
    mean_rate = math.sqrt(GM / x.a_m**3) + x.longitude_rate_radps
    return ClassicalElements(
        epoch=middle,
        a_m=x.a_m,
        eccentricity=e,
        inclination_rad=2 * math.atan(tilt),
        node_rad=(x.longitude_rad + node[0]) % math.tau if node else None,
        perigee_rad=(apse[0] - node[0]) % math.tau if apse and node else None,
        mean_anomaly_rad=-apse[0] % math.tau if apse else None,
        a_rate_mps=x.a_rate_mps,
        eccentricity_rate_per_s=e_rate,
        inclination_rate_radps=2 * tilt_rate / (1 + tilt**2),
        node_rate_radps=node[1] if node else None,
        perigee_rate_radps=apse[1] - node[1] if apse and node else None,
        mean_anomaly_rate_radps=mean_rate - apse[1] if apse else None,
    )


def _polar(vector: complex, rate: complex, arc_s: float) -> tuple[float, float, tuple[float, float] | None]:
    """The length and its rate, then the angle and its rate if they mean anything."""
    length, angle = cmath.polar(vector)
    turned = rate * cmath.rect(1, -angle)
    defined = length > max(_LEAST, abs(rate) * arc_s)
    return length, turned.real, (angle, turned.imag / length) if defined else None
