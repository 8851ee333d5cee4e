"""Between our epochs and Orekit's dates, exactly."""

from collections.abc import Iterable
from datetime import datetime
from typing import Any

from ..core.errors import InputError
from ..core.time.epochs import Epoch, Epochs
from ..core.time.scales import SECOND
from .runtime.jvm import adopt, is_java, orekit

TimeLike = Any
"""An `Epoch`, ISO 8601 text, a `datetime` (UTC if it has no zone) or an Orekit `AbsoluteDate`."""

_OREKIT_ORIGIN = Epoch.parse("2000-01-01T12:00:00 TAI").gps_ns  # AbsoluteDate counts from here


def to_date(epoch: Epoch) -> Any:
    """The `AbsoluteDate` of an epoch."""
    seconds, fraction = divmod(epoch.gps_ns - _OREKIT_ORIGIN, SECOND)
    return orekit("time.AbsoluteDate")(orekit("time.TimeOffset")(seconds, fraction * SECOND))


def from_date(date: Any) -> Epoch:
    """The epoch nearest an `AbsoluteDate`."""
    fraction = (int(date.getAttoSeconds()) + SECOND // 2) // SECOND
    return Epoch(_OREKIT_ORIGIN + int(date.getSeconds()) * SECOND + fraction)


def as_epoch(time: TimeLike) -> Epoch:
    """Take a time in any of the forms of `TimeLike`."""
    if isinstance(time, Epoch):
        return time
    if isinstance(time, str):
        return Epoch.parse(time)
    if isinstance(time, datetime):
        return Epoch.parse(time.isoformat())
    if is_java(time) and isinstance(time, orekit("time.AbsoluteDate")):
        return from_date(adopt(time))
    raise InputError(
        f"a {type(time).__name__} is not a time",
        "Give an Epoch, ISO 8601 text, a datetime or an AbsoluteDate.",
    )


def as_epochs(times: Epochs | TimeLike | Iterable[TimeLike]) -> Epochs:
    """Take one time or several."""
    if isinstance(times, Epochs):
        return times
    several = isinstance(times, Iterable) and not isinstance(times, str)
    return Epochs.of(map(as_epoch, times if several else [times]))
