"""Classical elements as the paper uses them: the position they give, its derivatives, and the anomalies.

Elements are rows of a, e, i, node and perigee, in GCRF. The true anomaly is kept apart, as in (7).
"""

import numpy as np

from ..core.types import Floats

ELEMENT_NAMES = ("semi_major_axis", "eccentricity", "inclination", "node", "perigee")
ELEMENT_UNITS = ("_m", "", "_rad", "_rad", "_rad")


def wrap(angle: Floats) -> Floats:
    """The same angle within ±π."""
    return (angle + np.pi) % (2 * np.pi) - np.pi


def in_metres(change: Floats, elements: Floats) -> Floats:
    """How far a change in each element moves the orbit's path, so that the five can be compared."""
    a, e, inclination = elements[:3]
    return change * np.array([1.0, a, a, a * np.sin(inclination), a * e])


def position(elements: Floats, anomaly: Floats) -> Floats:
    """r(a, e, i, Ω, ω, t) of equation (7), for a row of elements and a true anomaly at each time."""
    a, e = elements[:, 0], elements[:, 1]
    return (a * (1 - e * e) / (1 + e * np.cos(anomaly)))[:, None] * _direction(elements, anomaly)


def position_derivatives(elements: Floats, anomaly: Floats) -> tuple[Floats, Floats]:
    """The first (n, 5, 3) and second (n, 5, 5, 3) derivatives of `position` by the elements.

    The position is a radius that depends on a and e, times a direction that three angles turn. Each
    angle's derivative is a cross product with its axis, the outer rotation's axis applied last.
    """
    a, e, cosine = elements[:, 0], elements[:, 1], np.cos(anomaly)
    below = 1 + e * cosine
    shape = (1 - e * e) / below
    shape_e = -(2 * e + shape * cosine) / below
    shape_ee = -2 * (1 + shape_e * cosine) / below
    direction = _direction(elements, anomaly)
    node_line, _, normal = _plane(elements)
    axes = {3: np.array([0.0, 0.0, 1.0]), 2: node_line, 4: normal}  # from the outer rotation inward

    first, second = np.empty((len(a), 5, 3)), np.zeros((len(a), 5, 5, 3))
    radius_by = np.column_stack([shape, a * shape_e])[:, :, None]
    first[:, :2] = radius_by * direction[:, None]
    second[:, 0, 1] = second[:, 1, 0] = shape_e[:, None] * direction
    second[:, 1, 1] = (a * shape_ee)[:, None] * direction
    for place, (inner, axis) in enumerate(axes.items()):
        turned = np.cross(axis, direction)
        first[:, inner] = (a * shape)[:, None] * turned
        second[:, :2, inner] = second[:, inner, :2] = radius_by * turned[:, None]
        for outer in list(axes)[: place + 1]:
            second[:, outer, inner] = second[:, inner, outer] = np.cross(axes[outer], first[:, inner])
    return first, second


def anomaly_from_direction(elements: Floats, position_m: Floats) -> Floats:
    """The true anomaly that points at each position."""
    node_line, ahead, _ = _plane(elements)
    latitude = np.arctan2(np.vecdot(position_m, ahead), np.vecdot(position_m, node_line))
    return wrap(latitude - elements[:, 4])


def anomaly_from_radius(elements: Floats, position_m: Floats) -> Floats:
    """Equations (12) and (13). The direction gives the quadrant. NaN where no anomaly has that radius."""
    a, e = elements[:, 0], elements[:, 1]
    cosine = (1 - np.linalg.norm(position_m, axis=1) / a) / e
    eccentric = np.arccos(np.where(np.abs(cosine) <= 1, cosine, np.nan))
    return _true_of_eccentric(np.copysign(eccentric, anomaly_from_direction(elements, position_m)), e)


def mean_of_true(anomaly: Floats, e: Floats) -> Floats:
    """The mean anomaly, within ±π."""
    eccentric = np.arctan2(np.sqrt(1 - e * e) * np.sin(anomaly), np.cos(anomaly) + e)
    return eccentric - e * np.sin(eccentric)


def true_of_mean(mean: Floats, e: Floats) -> Floats:
    """Kepler's equation, by Newton's method from Danby's start."""
    eccentric = mean + 0.85 * e * np.sign(np.sin(mean))
    for _ in range(10):
        eccentric = eccentric - (eccentric - e * np.sin(eccentric) - mean) / (1 - e * np.cos(eccentric))
    return _true_of_eccentric(eccentric, e)


def _true_of_eccentric(eccentric: Floats, e: Floats) -> Floats:
    return np.arctan2(np.sqrt(1 - e * e) * np.sin(eccentric), np.cos(eccentric) - e)


def _plane(elements: Floats) -> tuple[Floats, Floats, Floats]:
    """Unit vectors to the node, to a quarter turn past it, and along the orbit's normal."""
    inclination, node = elements[:, 2], elements[:, 3]
    node_line = np.column_stack([np.cos(node), np.sin(node), np.zeros(len(node))])
    sine = np.sin(inclination)
    normal = np.column_stack([sine * np.sin(node), -sine * np.cos(node), np.cos(inclination)])
    return node_line, np.cross(normal, node_line), normal


def _direction(elements: Floats, anomaly: Floats) -> Floats:
    node_line, ahead, _ = _plane(elements)
    latitude = (elements[:, 4] + anomaly)[:, None]
    return np.cos(latitude) * node_line + np.sin(latitude) * ahead
