"""The dates for which Earth orientation can be trusted."""

import warnings
from datetime import date
from functools import cache

from ...core.errors import CoverageError, GeorelayWarning
from ...core.time.epochs import Epoch
from ...core.time.leap_seconds import leap_table
from ...core.time.scales import day_start_ns
from ..dates import require_same_utc
from ..runtime.jvm import data_remedy
from .records import records

_MARGIN_DAYS = 3  # Orekit's interpolation of the daily values needs neighbours
_SOUND_PREDICTION_DAYS = 30  # by then the IERS expects UT1 to be 3 ms off, which is 10 m at GEO
_MJD_ZERO = date(1858, 11, 17)


def require_orientation(first: Epoch, last: Epoch) -> None:
    """Refuse times for which Orekit would silently take zero for Earth orientation."""
    start, end, why = _span()
    if first < start or last > end:
        raise CoverageError(
            f"Earth orientation is known from {start.iso()[:10]} to {end.iso()[:10]}, "
            f"which leaves out {first if first < start else last}{why if last > end else ''}",
            data_remedy("Check the date. For a recent one, upgrade astropy-iers-data"),
        )
    require_same_utc(first, last)
    measured = records().measured_day
    if measured is not None and last.gps_ns > day_start_ns(measured + _SOUND_PREDICTION_DAYS):
        warnings.warn(
            f"Earth orientation was last measured on {_iso(measured)}, and here it is a prediction over "
            f"{_SOUND_PREDICTION_DAYS} days ahead. Between ITRF and GCRF, expect errors of "
            f"10 to 100 m at GEO. {data_remedy('Upgrade astropy-iers-data')}",
            GeorelayWarning,
            stacklevel=1,  # one place, so that it is shown once
        )


@cache
def _span() -> tuple[Epoch, Epoch, str]:
    """The first and last usable times, and the reason if the data go further."""
    known = records()
    last_day, why = known.last_day, ""
    # UT1 − UTC jumps at each leap second. If only one of the two tables has it, Earth is 3 km off at GEO.
    days, offsets = leap_table()
    leaps = dict(zip(days[1:].tolist(), (offsets[1:] - offsets[:-1]).tolist(), strict=True))
    usual = {(date(year, month, 1) - _MJD_ZERO).days for year in range(2000, 2100) for month in (1, 7)}
    for day in sorted(day for day in usual | set(leaps) if known.first_day < day <= known.last_day):
        if round(known.ut1_minus_utc(day) - known.ut1_minus_utc(day - 1)) != leaps.get(day, 0):
            lacking = "Earth orientation" if day in leaps else "the table of leap seconds"
            last_day, why = day - 1, f": {lacking} lacks the leap second before {_iso(day)}"
            break
    return (
        Epoch(day_start_ns(known.first_day + _MARGIN_DAYS)),
        Epoch(day_start_ns(last_day - _MARGIN_DAYS)),
        why,
    )


def _iso(day: int) -> str:
    return Epoch(day_start_ns(day)).iso()[:10]
