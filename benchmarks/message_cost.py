"""Scalar evaluators of the message's rivals, and a way to count what one evaluation does."""

import math
import operator
import sys
import timeit
from collections import Counter
from collections.abc import Callable, Sequence
from math import atan2, cos, sin, sqrt
from typing import Any
from unittest import mock

from georelay_orekit.ephemeris import onboard

State = tuple[Sequence[float], Sequence[float]]


def kepler_state(
    elements: Sequence[float], drifts: Sequence[float], mean: Sequence[float], t: float
) -> State:
    """Inertial position and velocity from a, e, i, node and perigee, their drifts, and a parabola for M."""
    a, e, i, node, perigee = (value + rate * t for value, rate in zip(elements, drifts, strict=True))
    da, de, di, dnode, dperigee = drifts
    anomaly, danomaly = mean[0] + t * (mean[1] + t * mean[2]), mean[1] + 2 * mean[2] * t
    eccentric, cos_e, sin_e = anomaly, cos(anomaly), sin(anomaly)
    for _ in range(3):
        eccentric += (anomaly + e * sin_e - eccentric) / (1 - e * cos_e)
        cos_e, sin_e = cos(eccentric), sin(eccentric)
    near, root = 1 - e * cos_e, sqrt(1 - e * e)
    deccentric = (danomaly + de * sin_e) / near
    r, dr = a * near, da * near + a * (e * sin_e * deccentric - de * cos_e)
    u = perigee + atan2(root * sin_e, cos_e - e)
    du = dperigee + (root * deccentric + de * sin_e / root) / near
    cos_u, sin_u, cos_i, sin_i, cos_n, sin_n = cos(u), sin(u), cos(i), sin(i), cos(node), sin(node)
    x, along = r * cos_u, r * sin_u
    y, z, dalong = along * cos_i, along * sin_i, dr * sin_u + x * du
    dx, dy = dr * cos_u - along * du - dnode * y, dalong * cos_i - di * z + dnode * x
    position = (cos_n * x - sin_n * y, sin_n * x + cos_n * y, z)
    return position, (cos_n * dx - sin_n * dy, sin_n * dx + cos_n * dy, dalong * sin_i + di * y)


def taylor_state(axes: Sequence[Sequence[float]], t: float) -> State:
    """From position, velocity and acceleration on each axis."""
    return [r + t * (v + 0.5 * a * t) for r, v, a in axes], [v + a * t for _, v, a in axes]


def chebyshev_state(axes: Sequence[Sequence[float]], half_span_s: float, t: float) -> State:
    """From the coefficients of each axis, at `t` from mid-span."""
    x = t / half_span_s
    values, slopes, twice = [1.0, x], [0.0, 1.0], 2 * x
    while len(values) < len(axes[0]):
        slopes.append(2 * values[-1] + twice * slopes[-1] - slopes[-2])
        values.append(twice * values[-1] - values[-2])
    position = [sum(map(operator.mul, axis, values)) for axis in axes]
    return position, [sum(map(operator.mul, axis, slopes)) / half_span_s for axis in axes]


def count_operations(evaluate: Callable[[float], State]) -> tuple[int, int]:
    """The arithmetic operations and the library functions that depend on the time.

    What can be worked out once a message is left out, and so is each term whose coefficient is zero.
    """
    counts: Counter[str] = Counter()

    class Traced(float):
        pass

    def arithmetic(name: str, reflected: bool) -> Callable[[float, float], float]:
        def apply(traced: float, other: float) -> float:
            if not isinstance(other, Traced) and other == 0 and name != "truediv":
                return 0.0 if name == "mul" else Traced(-traced) if name == "sub" and reflected else traced
            counts["arithmetic"] += 1
            pair = (float(other), float(traced)) if reflected else (float(traced), float(other))
            return Traced(getattr(operator, name)(*pair))

        return apply

    def function(name: str) -> Callable[..., float]:
        def apply(*values: float) -> float:
            traced = any(isinstance(value, Traced) for value in values)
            counts["function"] += traced
            return (Traced if traced else float)(getattr(math, name)(*values))

        return apply

    for name in ("add", "sub", "mul", "truediv"):
        setattr(Traced, f"__{name}__", arithmetic(name, False))
        setattr(Traced, f"__r{name}__", arithmetic(name, True))
    functions: dict[str, Any] = {name: function(name) for name in ("sin", "cos", "sqrt")}
    with (
        mock.patch.multiple(onboard, **functions),
        mock.patch.multiple(sys.modules[__name__], **functions, atan2=function("atan2")),
    ):
        evaluate(Traced(100.0))
    return counts["arithmetic"], counts["function"]


def seconds_a_call(evaluate: Callable[[float], State]) -> float:
    """In plain Python, at best."""
    return min(timeit.repeat(lambda: evaluate(100.0), number=2000, repeat=5)) / 2000
