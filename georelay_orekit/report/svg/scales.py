"""An axis: its limits, and ticks at round numbers, powers of ten or calendar times."""

import math
from collections.abc import Callable, Sequence
from datetime import datetime, timedelta
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ...core.time.epochs import Epoch
from ...core.types import Floats
from ..units import tick_length

_MARGIN, _SHORTEST_M = 0.06, 1e-6
_DAY_S, _MONTH_S = 86_400, 2_629_800
_GPS_ORIGIN = datetime(1980, 1, 6)
_CLOCK_STEPS_S = [
    size * count
    for size, counts in ((1, (1, 2, 5, 10, 15, 30)), (60, (1, 2, 5, 10, 15, 30)), (3600, (1, 2, 3, 6, 12)))
    for count in counts
] + [days * _DAY_S for days in (1, 2, 4, 7, 14)]
_MOST_TIME_TICKS = 10


class Scale(NamedTuple):
    """What an axis shows."""

    low: float
    high: float
    ticks: Sequence[tuple[float, str]]
    label: str = ""
    logarithmic: bool = False

    def share(self, values: ArrayLike) -> Floats:
        """How far along the axis the values are: 0 at `low` and 1 at `high`."""
        values = np.asarray(values, np.float64)
        if self.logarithmic:
            return np.log(np.maximum(values, 1e-300) / self.low) / math.log(self.high / self.low)
        return (values - self.low) / (self.high - self.low)


def linear(values: ArrayLike, *, least: float, count: int = 5, label: str = "") -> Scale:
    """Holds the finite values, and spans at least `least`, with up to about `count` ticks."""
    low, high = _limits(values, 0.0)
    margin = max(_MARGIN * (high - low), (least - (high - low)) / 2)
    low, high = low - margin, high + margin
    power = 10.0 ** math.floor(math.log10((high - low) / count))
    step = next(power * factor for factor in (1, 2, 5, 10) if (high - low) / (power * factor) <= count)
    decimals = max(0, -math.floor(math.log10(step) + 1e-9))
    places = [step * k for k in range(math.ceil(low / step), math.floor(high / step) + 1)]
    return Scale(low, high, [(at, f"{at:,.{decimals}f}".replace("-", "−")) for at in places], label)


def relabelled(scale: Scale, text: Callable[[float], str]) -> Scale:
    """With other words at the same ticks."""
    return scale._replace(ticks=[(at, text(at)) for at, _ in scale.ticks])


def lengths(metres: ArrayLike, count: int = 5) -> Scale:
    """A linear scale whose ticks carry their unit."""
    return relabelled(linear(metres, least=1e-4, count=count), tick_length)


def logarithmic_lengths(metres: ArrayLike) -> Scale:
    """Holds the values above a micrometre, and spans at least a factor of six, so that it has two ticks."""
    values = np.asarray(metres, np.float64)
    low, high = (math.log10(limit) for limit in _limits(values[values > _SHORTEST_M], 1.0))
    margin = max(_MARGIN * (high - low), (0.8 - (high - low)) / 2)
    low, high = low - margin, high + margin
    powers = range(math.floor(low), math.ceil(high), math.ceil((high - low) / 8))
    places = [
        factor * 10.0**power for power in powers for factor in ((1, 2, 5) if high - low < 2.5 else (1,))
    ]
    ticks = [(at, tick_length(at)) for at in places if low <= math.log10(at) <= high]
    return Scale(10**low, 10**high, ticks, logarithmic=True)


def degrees(angles_deg: ArrayLike, sides: str, count: int = 5, label: str = "") -> Scale:
    """Longitudes with `sides` of `EW`, or latitudes with `NS`."""
    scale = linear(angles_deg, least=1e-6, count=count, label=label)
    decimals = len(scale.ticks[0][1].partition(".")[2])
    return relabelled(scale, lambda at: format_angle(at, sides, decimals))


def format_angle(angle_deg: float, sides: str, decimals: int) -> str:
    """Such as `37.55° W`."""
    angle_deg = round((float(angle_deg) + 180) % 360 - 180, decimals)
    side = "" if abs(angle_deg) in (0, 180) else f" {sides[angle_deg < 0]}"
    return f"{abs(angle_deg):.{decimals}f}°{side}"


def names(words: Sequence[str], label: str = "") -> Scale:
    """The first word at 0, the next at 1, and so on."""
    return Scale(-0.5, len(words) - 0.5, list(enumerate(words)), label)


def times(first: Epoch, last: Epoch) -> Scale:
    """In seconds of GPS time, which has no leap seconds, so that its calendar is plain arithmetic."""
    margin = max(0.005 * (last - first), 1.0)
    low, high = first.gps_ns / 1e9 - margin, last.gps_ns / 1e9 + margin
    start, end = _calendar(low), _calendar(high)
    step = next((step for step in _CLOCK_STEPS_S if (high - low) / step <= _MOST_TIME_TICKS), None)
    if step is None:
        wanted = (high - low) / _MONTH_S / _MOST_TIME_TICKS
        months = next((count for count in (1, 2, 3, 6) if count >= wanted), 12 * math.ceil(wanted / 12))
        firsts = (
            datetime(k // 12, k % 12 + 1, 1) for k in range(12 * start.year, 12 * end.year + 12, months)
        )
        ticks = [
            ((day - _GPS_ORIGIN).total_seconds(), f"{day:%b %Y}") for day in firsts if start <= day <= end
        ]
    else:
        places = range(step * math.ceil(low / step), math.floor(high) + 1, step)
        ticks = [(at, _time_text(at, step)) for at in places]
    days = dict.fromkeys(f"{_calendar(epoch.gps_ns / 1e9):%Y-%m-%d}" for epoch in (first, last))
    return Scale(low, high, ticks, f"GPS time, {' to '.join(days)}")


def _time_text(seconds: int, step_s: int) -> str:
    time = _calendar(seconds)
    if seconds % _DAY_S == 0:
        return f"{time.day} {time:%b}"
    return f"{time:%H:%M:%S}" if step_s < 60 else f"{time:%H:%M}"


def _calendar(seconds: float) -> datetime:
    return _GPS_ORIGIN + timedelta(seconds=seconds)


def _limits(values: ArrayLike, otherwise: float) -> tuple[float, float]:
    values = np.asarray(values, np.float64)
    finite = values[np.isfinite(values)]
    return (float(finite.min()), float(finite.max())) if finite.size else (otherwise, otherwise)
