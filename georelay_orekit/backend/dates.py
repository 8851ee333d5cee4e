"""Between our epochs and Orekit's dates, exactly."""

import math
from functools import cache
from typing import Any

from ..core.data_folder import ENVIRONMENT_VARIABLE
from ..core.errors import CoverageError, InputError
from ..core.time import epochs
from ..core.time.epochs import OREKIT_ORIGIN_NS, Epoch
from ..core.time.epochs import TimeLike as TimeLike
from ..core.time.epochs import as_epochs as as_epochs
from ..core.time.leap_seconds import leap_table
from ..core.time.scales import SECOND, day_start_ns
from .runtime.jvm import adopt, context, is_java, is_shared, java_errors, orekit


def to_date(epoch: Epoch) -> Any:
    """The `AbsoluteDate` of an epoch."""
    seconds, fraction = divmod(epoch.gps_ns - OREKIT_ORIGIN_NS, SECOND)
    return orekit("time.AbsoluteDate")(orekit("time.TimeOffset")(seconds, fraction * SECOND))


def from_date(date: Any) -> Epoch:
    """The epoch nearest an `AbsoluteDate`."""
    epoch = epochs.as_epoch(date)
    require_same_utc(epoch, epoch)
    return epoch


def require_same_utc(first: Epoch, last: Epoch) -> None:
    """Refuse times at which the leap seconds that a user's script gave Orekit are not ours."""
    for start_ns, end_ns, ours, theirs in _utc_conflicts():
        if first.gps_ns < end_ns and last.gps_ns >= start_ns:
            raise CoverageError(
                f"at {max(first, Epoch(start_ns))}, TAI − UTC is {theirs} s in the data that your script "
                f"gave Orekit and {ours} s in this package's",
                "Update the tai-utc.dat of those data."
                if theirs < ours
                else f"Upgrade astropy-iers-data, or point {ENVIRONMENT_VARIABLE} at those data.",
            )


def as_epoch(time: TimeLike) -> Epoch:
    """Take a time in any of the forms of `TimeLike`, and check the leap seconds behind one of Orekit's."""
    return from_date(adopt(time)) if is_java(time) else epochs.as_epoch(time)


@cache
def _utc_conflicts() -> list[tuple[int, float, int, int]]:
    """Each span in which the two tables differ, with our TAI − UTC and Orekit's."""
    if not is_shared():
        return []
    try:
        with java_errors(""):
            steps = list(context().getTimeScales().getUTC().getBaseOffsets())
    except InputError:
        return []  # Orekit has no UTC at all, and says so wherever it needs one
    theirs = {int(step.getStart().getMJD()): round(step.getOffset().toDouble()) for step in steps}
    ours = dict(zip(*(column.tolist() for column in leap_table()), strict=True))
    days = sorted(day for day in {*ours, *theirs} if day >= min(ours))
    ends = [*map(day_start_ns, days[1:]), math.inf]
    conflicts, our, their = [], 0, 0
    for day, end_ns in zip(days, ends, strict=True):
        our, their = ours.get(day, our), theirs.get(day, their)
        if our != their:
            conflicts.append((day_start_ns(day), end_ns, our, their))
    return conflicts
