"""Random errors. Each effect of each LEO has its own stream, so that no setting reshuffles another."""

import hashlib
import math
from dataclasses import dataclass, field

import numpy as np

from ..core.constants import SPEED_OF_LIGHT
from ..core.errors import InputError
from ..core.noise import ClockNoise
from ..core.types import Floats, Ints, kernel
from .faults import Faults


def stream(seed: int, effect: str, leo: str = "") -> np.random.Generator:
    """The random numbers of one effect. Draw them in order of time, so that a longer run extends them."""
    digest = hashlib.sha256(f"{effect}/{leo}".encode()).digest()
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(int.from_bytes(digest[:16]),)))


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


def clock_between(
    noise: ClockNoise, offset: Floats, rate: Floats, step_s: float, turns: int, random: np.random.Generator
) -> Floats:
    """The same clock's offset `turns` times a step.

    A second walk supplies the detail, and is corrected by its regression on what it misses at each step.
    """
    detail, detail_rate = clock_walk(noise, (len(offset) - 1) * turns + 1, step_s / turns, random)
    miss, rate_miss = offset - detail[::turns], rate - detail_rate[::turns]
    # In units of a step, the covariance of the offset at u with the offset and the rate at its end.
    u, white, walk = np.arange(turns) / turns, noise.offset_density * step_s, noise.rate_density * step_s**3
    with_rate = walk * u**2 / 2
    with_offset = white * u + walk * u**2 * (3 - u) / 6
    share = (with_offset - with_rate / 2) / (white + walk / 12) if white + walk else u
    unexplained = np.diff(miss) - 0.5 * (rate_miss[:-1] + rate_miss[1:]) * step_s
    correction = np.outer(rate_miss[:-1] * step_s, u) + np.outer(np.diff(rate_miss) * step_s, u**2 / 2)
    correction += miss[:-1, None] + np.outer(unexplained, share)
    return detail + np.append(correction, miss[-1])


@dataclass(frozen=True)
class ClockRecord:
    """A real clock's offsets, at increasing seconds from the scenario's start."""

    seconds: tuple[float, ...] = field(repr=False)
    offset_m: tuple[float, ...] = field(repr=False)

    def __post_init__(self) -> None:
        remedy = "Give seconds from the start and offsets in metres, at least three of each."
        try:
            seconds, offset = np.array([self.seconds, self.offset_m], np.float64)
        except (TypeError, ValueError):
            raise InputError("clock_record is not two equally long lists of numbers", remedy) from None
        if seconds.ndim != 1 or len(seconds) < 3 or not np.isfinite([seconds, offset]).all():
            raise InputError("clock_record is too short, or holds a value that is not finite", remedy)
        if (np.diff(seconds) <= 0).any():
            raise InputError("the times of clock_record do not increase", "Give one clock, in order of time.")
        if np.abs(offset).max() > SPEED_OF_LIGHT:
            raise InputError("clock_record is over a second off", remedy)
        object.__setattr__(self, "seconds", tuple(seconds.tolist()))
        object.__setattr__(self, "offset_m", tuple(offset.tolist()))

    @property
    def rate_mps(self) -> float:
        """The typical rate, which a jump does not disturb."""
        return float(np.median(np.diff(self.offset_m) / np.diff(self.seconds)))

    @property
    def offset_density(self) -> float:
        """The white frequency noise in m²/s, from the changes of slope between samples, jumps apart."""
        spans = np.diff(self.seconds)
        squares = np.diff(np.diff(self.offset_m) / spans) ** 2 / (1 / spans[:-1] + 1 / spans[1:])
        return float(squares[squares <= 100 * np.median(squares)].mean())  # 6.7 sigma

    def replay(self, seconds: Floats, random: np.random.Generator) -> Floats:
        """The record at its own samples, and a Brownian bridge between them."""
        known = np.array(self.seconds)
        if seconds[0] < known[0] or seconds[-1] > known[-1]:
            raise InputError(
                f"clock_record covers {known[0]:g} to {known[-1]:g} s, not all of 0 to {seconds[-1]:g} s",
                "Use fewer hours, or a longer record that begins at 0 s.",
            )
        times = np.union1d(known, seconds)
        gains = np.sqrt(self.offset_density * np.diff(times)) * random.standard_normal(len(times) - 1)
        walk = np.concatenate([[0.0], np.cumsum(gains)])
        miss = self.offset_m - walk[np.searchsorted(times, known)]
        return walk[np.searchsorted(times, seconds)] + np.interp(seconds, known, miss)


def gauss_markov(
    shape: tuple[int, int], step_s: float, correlation_time_s: float, random: np.random.Generator
) -> Floats:
    """Columns of a stationary first-order Gauss-Markov process of unit variance."""
    values = random.standard_normal(shape)
    _correlate(values, math.exp(-step_s / correlation_time_s))
    return values


def gauss_markov_between(
    values: Floats, steps: Ints, fraction: Floats, decay: float, random: np.random.Generator
) -> Floats:
    """The process of `values` once within each of `steps`. `decay` is the step over the correlation time."""
    before, after = np.exp(-decay * fraction)[:, None], np.exp(-decay * (1 - fraction))[:, None]
    early, late = -np.expm1(-2 * decay * fraction)[:, None], -np.expm1(-2 * decay * (1 - fraction))[:, None]
    whole = -math.expm1(-2 * decay)
    mean = (before * late * values[steps] + after * early * values[steps + 1]) / whole
    return mean + np.sqrt(early * late / whole) * random.standard_normal(values.shape)[steps]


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
