"""The time update: how the deviation from the reference and every other state move over one step."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ...core.constants import ASTRONOMICAL_UNIT, EARTH_GM, EARTH_RADIUS, SUN_RADIUS
from ...core.types import Floats, Ints, kernel
from ..state.gaussian import CLOCK, CLOCK_RATE, CORE, SUN_LINE, Variable
from .reference import SUN, VELOCITY

LONGEST_STEP_S = 30  # the midpoint rule then follows the penumbra, which lasts two minutes


class Processes(NamedTuple):
    """The variables as arrays."""

    decay_rate: Floats
    density: Floats
    """Of the white noise that drives each state."""
    pushes: Ints
    """For each term of an acceleration: its state's index, axis and harmonic, and whether it is sunlit."""
    weights: Floats


@lru_cache(maxsize=64)
def processes(variables: tuple[Variable, ...]) -> Processes:
    """Lay the variables out for the kernels."""
    rate = np.array([1 / v.correlation_time_s for v in variables])
    density = np.array([2 * v.sigma**2 / v.correlation_time_s + v.walk**2 for v in variables])
    terms = [(k, push) for k, variable in enumerate(variables) for push in variable.pushes]
    pushes = np.array([(k, push.axis, push.harmonic, push.sunlit) for k, push in terms], np.int64)
    return Processes(
        rate, density, pushes.reshape(-1, 4), np.array([push.weight for _, push in terms], float)
    )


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


@kernel
def push_axes(reference: Floats, axes: Floats) -> tuple[float, float, float]:
    """Fill rows with the radial, along-track, cross-track and anti-Sun directions.

    Returns the sunlight relative to that at 1 au, and the cosine and sine of the angle from local noon.
    """
    for i in range(3):
        j, k = (i + 1) % 3, (i + 2) % 3
        axes[0, i] = reference[i]
        axes[2, i] = reference[j] * reference[VELOCITY + k] - reference[k] * reference[VELOCITY + j]
        axes[SUN_LINE, i] = reference[i] - reference[SUN + i]
    for i in range(3):
        j, k = (i + 1) % 3, (i + 2) % 3
        axes[1, i] = axes[2, j] * axes[0, k] - axes[2, k] * axes[0, j]
    radius = distance = 0.0
    for row in range(4):
        distance = math.sqrt(axes[row, 0] ** 2 + axes[row, 1] ** 2 + axes[row, 2] ** 2)
        radius = distance if row == 0 else radius
        for i in range(3):
            axes[row, i] /= distance
    outward = forward = 0.0
    for i in range(3):
        outward += axes[0, i] * axes[SUN_LINE, i]
        forward += axes[1, i] * axes[SUN_LINE, i]
    light = (ASTRONOMICAL_UNIT / distance) ** 2
    if outward > 0.9:  # the Earth is under 10° in radius from here
        light *= sunlight(
            math.acos(min(outward, 1.0)), SUN_RADIUS / distance, math.asin(EARTH_RADIUS / radius)
        )
    in_plane = math.sqrt(outward**2 + forward**2) + 1e-300
    return light, -outward / in_plane, forward / in_plane


@kernel
def orbit_transition(
    step: float, reference: Floats, model: Processes, axes: Floats, transition: Floats
) -> None:
    """The rows of position and velocity, from the reference at mid-step.

    The gradient is the central body's: the rest is 1e-4 of it, and acts on a deviation of metres.
    """
    light, cosine, sine = push_axes(reference, axes)
    tide = EARTH_GM / math.sqrt(reference[0] ** 2 + reference[1] ** 2 + reference[2] ** 2) ** 3
    for i in range(3):
        for j in range(3):
            same = 1.0 if i == j else 0.0
            gradient = tide * (3 * axes[0, i] * axes[0, j] - same)
            transition[i, j] = transition[3 + i, 3 + j] = same + gradient * step**2 / 2
            transition[i, 3 + j] = same * step + gradient * step**3 / 6
            transition[3 + i, j] = gradient * step
    pushes = model.pushes
    for k in range(len(pushes)):
        state, axis, harmonic = pushes[k, 0], pushes[k, 1], pushes[k, 2]
        real, imaginary = 1.0, 0.0
        for _ in range(abs(harmonic)):
            real, imaginary = real * cosine - imaginary * sine, real * sine + imaginary * cosine
        gain = model.weights[k] * (real if harmonic >= 0 else imaginary) * (light if pushes[k, 3] else 1.0)
        further = k > 0 and pushes[k - 1, 0] == state
        for i in range(3):
            speed = gain * axes[axis, i] * step + (transition[3 + i, state] if further else 0.0)
            transition[3 + i, state], transition[i, state] = speed, speed * step / 2


@kernel
def steady_terms(step: float, model: Processes, transition: Floats, noise: Floats) -> None:
    """The terms that depend on the step's length alone."""
    for i in range(len(model.density)):
        rate = model.decay_rate[i]
        transition[i, i] = math.exp(-rate * step)
        noise[i, i] = model.density[i] * (-math.expm1(-2 * rate * step) / (2 * rate) if rate > 0 else step)
    transition[CLOCK, CLOCK_RATE] = step
    for i in range(4):  # noise on a rate also reaches its integral
        value, rate_of = (i, i + 3) if i < 3 else (CLOCK, CLOCK_RATE)
        noise[value, value] += model.density[rate_of] * step**3 / 3
        noise[value, rate_of] = noise[rate_of, value] = model.density[rate_of] * step**2 / 2


@kernel
def propagate(transition: Floats, noise: Floats, mean: Floats, covariance: Floats, work: Floats) -> None:
    """x ← Φ x and P ← Φ P Φᵀ + Q, where Φ and Q are diagonal beyond the core states."""
    count, top, decay = len(mean), work[:CORE], work[CORE]
    np.dot(transition[:CORE], covariance, top)
    for i in range(CORE):
        total = 0.0
        for k in range(count):
            total += transition[i, k] * mean[k]
        decay[i] = total
    for i in range(count):
        mean[i] = decay[i] if i < CORE else transition[i, i] * mean[i]
        decay[i] = transition[i, i]
    for i in range(CORE, count):
        row, factor = covariance[i], decay[i]
        for j in range(count):
            row[j] *= factor * decay[j]
        row[i] += noise[i, i]
    for i in range(CORE):
        for j in range(i + 1):
            total = noise[i, j]
            for k in range(count):
                total += top[i, k] * transition[j, k]
            covariance[i, j] = covariance[j, i] = total
        for j in range(CORE, count):
            covariance[i, j] = covariance[j, i] = top[i, j] * decay[j]
