"""The time update: how the deviation from the reference and every other state move over one step.

Within a call of the loop, a Gauss-Markov state is held over its `scale`, exp(−t / τ). It then only gains
noise, so a step touches the rows of the orbit and the clock and no others.
"""

import math
from typing import NamedTuple

import numpy as np

from ...core.constants import ASTRONOMICAL_UNIT, EARTH_GM, EARTH_RADIUS, SUN_RADIUS
from ...core.types import Floats, Ints, Records, Vector, inner_kernel, kernel
from ...link.effects import dot, unit_cross
from ...link.paths import norm
from ..state.gaussian import CLOCK, CLOCK_RATE, Layout
from ..state.row_sums import set_rows, sparse_dot
from .reference import SUN, TURN, VELOCITY, evaluate

_LONGEST_SUBSTEP_S = 30.0  # the midpoint rule then follows the penumbra, which lasts two minutes
_PUSH = np.dtype(
    [(name, np.int64) for name in ("driver", "axis", "harmonic")]
    + [(name, np.float64) for name in ("weight", "sunlit", "from_s", "until_s")]
)
_HARMONICS = 8


class Processes(NamedTuple):
    """The variables as arrays."""

    decay_rate: Floats
    density: Floats
    """Of the white noise that drives each state."""
    drivers: Ints
    """The states on which the next position and velocity depend: those six, then the accelerations."""
    pushes: Records


class Arc(NamedTuple):
    """The reference's leg. Times are seconds from its start."""

    coefficients: Floats
    span: float
    start_s: float
    """In GPS time."""


def processes(layout: Layout) -> Processes:
    """Lay the variables out for the kernels."""
    if Processes not in layout.tables:
        variables = layout.variables
        rate = np.array([1 / v.correlation_time_s for v in variables])
        density = np.array([2 * v.sigma**2 / v.correlation_time_s + v.walk**2 for v in variables])
        drivers = [k for k, variable in enumerate(variables) if k < CLOCK or variable.pushes]
        pushes = [(place, *push) for place, k in enumerate(drivers) for push in variables[k].pushes]
        layout.tables[Processes] = Processes(rate, density, np.array(drivers), np.array(pushes, _PUSH))
    return layout.tables[Processes]


def motion_scratch() -> Floats:
    """For `orbit_transition`: five axes, and the cosines and sines of the harmonics."""
    return np.zeros((7, _HARMONICS))


@kernel
def sunlight(separation: float, sun: float, earth: float) -> float:
    """The share of the Sun's disc that the Earth leaves clear, from their angular distance and radii."""
    if separation >= sun + earth:
        return 1.0
    if separation <= earth - sun:
        return 0.0
    chord = (separation**2 + sun**2 - earth**2) / (2 * separation)  # from the Sun's centre
    lens = sun**2 * math.acos(max(-1.0, min(1.0, chord / sun)))
    lens += earth**2 * math.acos(min(1.0, (separation - chord) / earth))
    lens -= separation * math.sqrt(max(0.0, sun**2 - chord**2))
    return 1 - lens / (math.pi * sun**2)


@inner_kernel
def push_axes(reference: Floats, scratch: Floats) -> tuple[float, Vector]:
    """Fill rows with the three orbital axes, the anti-Sun direction, the tidal turn, and the harmonics.

    Returns the sunlight relative to that at 1 au, and the position.
    """
    position = (reference[0], reference[1], reference[2])
    away = (position[0] - reference[SUN], position[1] - reference[SUN + 1], position[2] - reference[SUN + 2])
    cross = unit_cross(position, (reference[VELOCITY], reference[VELOCITY + 1], reference[VELOCITY + 2]))
    along, radius, distance = unit_cross(cross, position), norm(position), norm(away)
    for i in range(3):
        scratch[0, i], scratch[1, i], scratch[2, i] = position[i] / radius, along[i], cross[i]
        scratch[3, i], scratch[4, i] = away[i] / distance, reference[TURN + i]
    outward, forward = dot(position, away) / (radius * distance), dot(along, away) / distance
    light = (ASTRONOMICAL_UNIT / distance) ** 2
    if outward > 0.9:  # the Earth is under 10° in radius from here
        light *= sunlight(
            math.acos(min(outward, 1.0)), SUN_RADIUS / distance, math.asin(EARTH_RADIUS / radius)
        )
    in_plane = math.sqrt(outward**2 + forward**2) + 1e-300
    cosine, sine, real, imaginary = -outward / in_plane, forward / in_plane, 1.0, 0.0
    for k in range(_HARMONICS):
        scratch[5, k], scratch[6, k] = real, imaginary
        real, imaginary = real * cosine - imaginary * sine, real * sine + imaginary * cosine
    return light, position


@inner_kernel
def orbit_transition(
    arc: Arc,
    time: float,
    step: float,
    model: Processes,
    scale: Floats,
    reference: Floats,
    scratch: Floats,
    transition: Floats,
) -> None:
    """The rows of position and velocity on the drivers, for the step that begins at `time`, by leapfrog.

    The gradient is the central body's: the rest is 1e-4 of it, and acts on a deviation of metres.
    """
    count, substeps = len(model.drivers), int(step / _LONGEST_SUBSTEP_S + 0.999) + (step < 0.1)
    for i in range(6):
        for k in range(count):
            transition[i, k] = 0.0
        transition[i, i] = 1.0
    h = step / substeps
    for substep in range(substeps):
        middle = time + (substep + 0.5) * h
        evaluate(arc.coefficients, 2 * middle / arc.span - 1, reference)
        light, position = push_axes(reference, scratch)
        tide, (rx, ry, rz) = h * EARTH_GM / norm(position) ** 3, (scratch[0, 0], scratch[0, 1], scratch[0, 2])
        for k in range(count):
            x = transition[0, k] + h / 2 * transition[3, k]
            y = transition[1, k] + h / 2 * transition[4, k]
            z = transition[2, k] + h / 2 * transition[5, k]
            radial = 3 * (rx * x + ry * y + rz * z)
            vx = transition[3, k] = transition[3, k] + tide * (radial * rx - x)
            vy = transition[4, k] = transition[4, k] + tide * (radial * ry - y)
            vz = transition[5, k] = transition[5, k] + tide * (radial * rz - z)
            transition[0, k], transition[1, k], transition[2, k] = (
                x + h / 2 * vx,
                y + h / 2 * vy,
                z + h / 2 * vz,
            )
        for push in model.pushes:
            lasting = min(push.until_s - arc.start_s - middle, h / 2) - max(
                push.from_s - arc.start_s - middle, -h / 2
            )
            gain = max(lasting, 0.0) * push.weight * scale[model.drivers[push.driver]]
            gain *= scratch[5 + (push.harmonic < 0), abs(push.harmonic)] * (light if push.sunlit else 1.0)
            for i in range(3):
                transition[3 + i, push.driver] += gain * scratch[push.axis, i]
                transition[i, push.driver] += gain * scratch[push.axis, i] * h / 2


@inner_kernel
def decay(step: float, model: Processes, scale: Floats, noise: Floats) -> None:
    """Move the scales on by a step, and give the variance that each scaled state gains from its own noise."""
    last, factor, spread = 0.0, 1.0, step
    for i in range(len(model.density)):
        rate = model.decay_rate[i]
        if rate == 0:
            noise[i] = model.density[i] * step
        else:
            if rate != last:
                lost = math.expm1(-rate * step)
                last, factor, spread = rate, 1 + lost, -lost * (2 + lost) / (2 * rate)
            scale[i] *= factor
            noise[i] = model.density[i] * spread / scale[i] ** 2


@inner_kernel
def propagate_orbit(
    span: float, transition: Floats, model: Processes, mean: Floats, covariance: Floats, work: Floats
) -> None:
    """x ← Φ x and P ← Φ P Φᵀ + Q, for position and velocity."""
    drivers = model.drivers
    for i in range(6):
        set_rows(work[i], covariance, drivers, transition[i])
        work[6, i] = sparse_dot(mean, drivers, transition[i])
    for i in range(6):
        mean[i] = work[6, i]
        for j in range(6, len(covariance)):
            covariance[i, j] = covariance[j, i] = work[i, j]
        for j in range(i + 1):
            covariance[i, j] = covariance[j, i] = sparse_dot(work[i], drivers, transition[j])
    for i in range(3):
        gained = model.density[3 + i] * span
        covariance[3 + i, 3 + i] += gained
        covariance[i, i] += gained * span**2 / 3
        covariance[i, 3 + i] = covariance[3 + i, i] = covariance[i, 3 + i] + gained * span / 2


@inner_kernel
def propagate_others(step: float, noise: Floats, mean: Floats, covariance: Floats) -> None:
    """The same for the clock, and for all the states that only gain noise."""
    for j in range(len(covariance)):
        covariance[CLOCK, j] += step * covariance[CLOCK_RATE, j]
    for j in range(len(covariance)):
        covariance[j, CLOCK] = covariance[CLOCK, j]
    mean[CLOCK] += step * mean[CLOCK_RATE]
    covariance[CLOCK, CLOCK] += step * covariance[CLOCK, CLOCK_RATE] + noise[CLOCK_RATE] * step**2 / 3
    covariance[CLOCK, CLOCK_RATE] += noise[CLOCK_RATE] * step / 2
    covariance[CLOCK_RATE, CLOCK] = covariance[CLOCK, CLOCK_RATE]
    for i in range(CLOCK, len(covariance)):
        covariance[i, i] += noise[i]
