"""Random errors. Each effect of each LEO has its own stream, so that no setting reshuffles another."""

import hashlib
import math

import numpy as np

from ..core.constants import SPEED_OF_LIGHT
from ..core.noise import ClockNoise
from ..core.types import Floats, kernel
from .faults import Faults
from .scenario import Scenario


def stream(seed: int, effect: str, leo: str = "") -> np.random.Generator:
    """The random numbers of one effect. Draw them in order of time, so that a longer run extends them."""
    digest = hashlib.sha256(f"{effect}/{leo}".encode()).digest()
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(int.from_bytes(digest[:16]),)))


def relay_clock(scenario: Scenario, seconds: Floats, seed: int) -> tuple[Floats, Floats]:
    """The clock's offset in metres and its rate, when it reads each of the scenario's even steps."""
    offset, rate = clock_walk(scenario.clock, len(seconds), scenario.step_s, stream(seed, "relay clock"))
    offset += SPEED_OF_LIGHT * (scenario.clock_offset_s + scenario.clock_rate * seconds)
    rate += SPEED_OF_LIGHT * scenario.clock_rate
    for jump in scenario.faults.clock_jumps:
        after = seconds >= jump.at_s
        offset[after] += SPEED_OF_LIGHT * (jump.size_s + jump.rate * (seconds[after] - jump.at_s))
        rate[after] += SPEED_OF_LIGHT * jump.rate
    return offset, rate


def clock_walk(
    noise: ClockNoise, count: int, step_s: float, random: np.random.Generator
) -> tuple[Floats, Floats]:
    """Offsets and rates from zero, with the exact covariance of the two-state clock over each step."""
    draws = random.standard_normal((count - 1, 2))
    rate = np.concatenate([[0.0], np.cumsum(math.sqrt(noise.rate_density * step_s) * draws[:, 1])])
    # Given the rate at both ends of a step, its integral keeps a variance of q Δt³ / 12.
    scatter = math.sqrt(noise.offset_density * step_s + noise.rate_density * step_s**3 / 12)
    gains = 0.5 * (rate[:-1] + rate[1:]) * step_s + scatter * draws[:, 0]
    return np.concatenate([[0.0], np.cumsum(gains)]), rate


def gauss_markov(
    shape: tuple[int, int], step_s: float, correlation_time_s: float, random: np.random.Generator
) -> Floats:
    """Columns of a stationary first-order Gauss-Markov process of unit variance."""
    values = random.standard_normal(shape)
    _correlate(values, math.exp(-step_s / correlation_time_s))
    return values


def outliers(faults: Faults, count: int, random: np.random.Generator) -> Floats:
    """An error for each of `count` ranges, which is zero for most."""
    chance, size, sign = random.random((count, 3)).T
    hit, errors = chance < faults.outlier_fraction, np.zeros(count)
    ratio = faults.largest_outlier_m / faults.smallest_outlier_m
    errors[hit] = np.copysign(faults.smallest_outlier_m * ratio ** size[hit], sign[hit] - 0.5)
    return errors


@kernel
def _correlate(values: Floats, memory: float) -> None:
    fresh = math.sqrt(1 - memory * memory)
    for k in range(1, len(values)):
        for c in range(values.shape[1]):
            values[k, c] = memory * values[k - 1, c] + fresh * values[k, c]
