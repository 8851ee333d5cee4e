"""Instants, held as whole nanoseconds of GPS time so that they stay exact over centuries."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any, overload

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..checks import require_non_negative, require_positive
from ..errors import InputError
from ..types import Floats, Ints
from . import scales as time_scales
from .scales import GPS_EPOCH, SECOND

MOST_EPOCHS = 50_000_000  # a grid beyond this is a slip of the unit, and would fill the memory
OREKIT_ORIGIN_NS = 630_763_181 * SECOND  # 2000-01-01T12:00:00 TAI, from which an AbsoluteDate counts
_LONGEST_SHIFT_S = 4e9


def nanoseconds(seconds: ArrayLike) -> Ints:
    """Round durations to whole nanoseconds, without losing the fraction of a long one."""
    value = np.asarray(seconds, np.float64)
    if not (np.abs(value) < _LONGEST_SHIFT_S).all():
        raise InputError("a duration is not finite, or is longer than a century", "Give it in seconds.")
    whole = np.floor(value)
    return whole.astype(np.int64) * SECOND + np.rint((value - whole) * SECOND).astype(np.int64)


@dataclass(frozen=True, order=True)
class Epoch:
    """One instant. Adding seconds gives an instant, and subtracting an instant gives seconds."""

    gps_ns: int
    """Nanoseconds since 1980-01-06T00:00:00 GPS."""

    @classmethod
    def parse(cls, text: str, scale: str | None = None) -> Epoch:
        """Read ISO 8601. It is UTC unless `scale` is given, or ` GPS`, ` TAI` or ` TT` follows."""
        return cls(time_scales.parse_iso(text, scale))

    def iso(self, scale: str = "GPS") -> str:
        """ISO 8601 in the given scale, with no suffix."""
        return str(time_scales.format_iso(np.array([self.gps_ns]), scale)[0])

    def __add__(self, seconds: float) -> Epoch:
        return Epoch(self.gps_ns + int(nanoseconds(seconds)))

    @overload
    def __sub__(self, other: Epoch) -> float: ...
    @overload
    def __sub__(self, other: float) -> Epoch: ...
    def __sub__(self, other: Epoch | float) -> float | Epoch:
        if isinstance(other, Epoch | str | datetime) or _is_orekit_date(other):
            return (self.gps_ns - as_epoch(other).gps_ns) / SECOND
        return self + -other

    def __str__(self) -> str:
        return f"{self.iso()} GPS"

    def __repr__(self) -> str:
        return f"Epoch.parse({str(self)!r})"


TimeLike = Any
"""An `Epoch`, ISO 8601 text, a `datetime` (UTC if it has no zone) or an Orekit `AbsoluteDate`."""


def as_epoch(time: TimeLike) -> Epoch:
    """Take a time in any of the forms of `TimeLike`."""
    if isinstance(time, Epoch):
        return time
    if isinstance(time, str):
        return Epoch.parse(time)
    if isinstance(time, datetime):
        return Epoch.parse(time.isoformat())
    if _is_orekit_date(time):
        fraction = (int(time.getAttoSeconds()) + SECOND // 2) // SECOND
        return Epoch(OREKIT_ORIGIN_NS + int(time.getSeconds()) * SECOND + fraction)
    raise InputError(
        f"a {type(time).__name__} is not a time",
        "Give an Epoch, ISO 8601 text, a datetime or an AbsoluteDate.",
    )


def _is_orekit_date(value: object) -> bool:
    return hasattr(value, "getAttoSeconds") and hasattr(value, "durationFrom")


def as_epochs(times: Epochs | TimeLike | Iterable[TimeLike]) -> Epochs:
    """Take one time or several."""
    if isinstance(times, Epochs):
        return times
    several = isinstance(times, Iterable) and not isinstance(times, str) and not _is_orekit_date(times)
    return Epochs.of(times if several else [times])


@dataclass(frozen=True, eq=False)
class Epochs:
    """Many instants, in any order. An integer index gives an `Epoch`, and any other gives `Epochs`."""

    gps_ns: Ints
    """Nanoseconds since 1980-01-06T00:00:00 GPS."""

    def __post_init__(self) -> None:
        counts = np.asarray(self.gps_ns)
        if counts.ndim != 1 or (counts.size and counts.dtype.kind not in "iu"):
            raise InputError("Epochs takes a list of whole nanoseconds", "Use Epochs.parse or Epochs.grid.")
        object.__setattr__(self, "gps_ns", np.ascontiguousarray(counts, np.int64))

    @classmethod
    def of(cls, epochs: Iterable[TimeLike]) -> Epochs:
        """Collect single instants."""
        return cls(np.array([as_epoch(epoch).gps_ns for epoch in epochs], np.int64))

    @classmethod
    def parse(cls, texts: Sequence[str] | NDArray[np.str_], scale: str | None = None) -> Epochs:
        """Read each text as `Epoch.parse` does."""
        return cls(time_scales.parse_many(texts, scale))

    @classmethod
    def from_datetime64(cls, readings: NDArray[np.datetime64], scale: str) -> Epochs:
        """Take NumPy times as calendar readings in the given scale."""
        time_scales.require_years(np.asarray(readings, "M8"))
        elapsed = (np.asarray(readings, "M8[ns]") - GPS_EPOCH).astype(np.int64)
        return cls(time_scales.from_reading(elapsed, scale))

    @classmethod
    def after(cls, start: TimeLike, seconds: ArrayLike) -> Epochs:
        """The instants that lie the given seconds after `start`."""
        return cls(as_epoch(start).gps_ns + np.atleast_1d(nanoseconds(seconds)))

    @classmethod
    def grid(cls, start: TimeLike, span_s: float, step_s: float, *, closed: bool = False) -> Epochs:
        """Every `step_s` from `start` through `span_s`. `closed` adds the end if no step lands on it."""
        require_non_negative(span_s=span_s)
        require_positive(step_s=step_s)
        if step_s < 1e-9 or span_s / step_s > MOST_EPOCHS:
            raise InputError(
                f"a step of {step_s:g} s over {span_s:g} s is too fine: the limit is {MOST_EPOCHS:,} epochs",
                "Use a longer step or a shorter span.",
            )
        span = int(nanoseconds(span_s))
        offsets = np.arange(0, span + 1, int(nanoseconds(step_s)))
        if closed and offsets[-1] != span:
            offsets = np.append(offsets, span)
        return cls(as_epoch(start).gps_ns + offsets)

    def seconds_since(self, origin: TimeLike) -> Floats:
        """Elapsed seconds, good to 1 ns within 100 days of `origin`."""
        return (self.gps_ns - as_epoch(origin).gps_ns) / SECOND

    def iso(self, scale: str = "GPS") -> NDArray[np.str_]:
        """ISO 8601 in the given scale, with no suffix."""
        return time_scales.format_iso(self.gps_ns, scale)

    def to_datetime64(self) -> NDArray[np.datetime64]:
        """Calendar readings in GPS time, for tables and plots."""
        return GPS_EPOCH + self.gps_ns.astype("m8[ns]")

    def __add__(self, seconds: ArrayLike) -> Epochs:
        return Epochs(self.gps_ns + nanoseconds(seconds))

    def __sub__(self, seconds: ArrayLike) -> Epochs:
        return Epochs(self.gps_ns - nanoseconds(seconds))

    def __len__(self) -> int:
        return len(self.gps_ns)

    def __iter__(self) -> Iterator[Epoch]:
        return map(Epoch, self.gps_ns.tolist())

    @overload
    def __getitem__(self, index: int | np.integer[Any]) -> Epoch: ...
    @overload
    def __getitem__(self, index: slice | NDArray[Any] | list[int]) -> Epochs: ...
    def __getitem__(self, index: Any) -> Epoch | Epochs:
        chosen = self.gps_ns[index]
        return Epochs(chosen) if chosen.ndim else Epoch(int(chosen))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Epochs) and np.array_equal(self.gps_ns, other.gps_ns)

    def __repr__(self) -> str:
        return f"<Epochs: {len(self)} from {self[0]} to {self[-1]}>" if len(self) else "<Epochs: none>"
