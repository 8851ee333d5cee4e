"""Orekit's ITRF on some months of Earth orientation. It gives the same numbers, and is built in a moment.

These frames are for our own sums alone: outside their days they are silently wrong.
"""

from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from typing import Any

from ...core.time.epochs import Epoch
from ...core.time.scales import SECOND, day_of
from ..dates import to_date
from ..runtime.jvm import context, orekit
from .records import conventions, loading_errors, records

_GRID_NS = 3 * 3600 * SECOND  # a multiple of the step of each of Orekit's grids
_CELL_DAYS = 128
_OVERRUN_DAYS = 16  # a span may run this far into the next cell without needing it
_MARGIN_DAYS = 12  # for the interpolation of the daily values, and for their rates


@dataclass(frozen=True, eq=False)
class Window:
    """Orekit's objects for some days."""

    ut1: Any
    itrf: Any
    anchored: set[int] = field(default_factory=set)

    @cached_property
    def nutation_arguments(self) -> Any:
        """Orekit's `FundamentalNutationArguments`."""
        return conventions().getNutationArguments(self.ut1, context().getTimeScales())


def window(first: Epoch, last: Epoch) -> Window:
    """One that serves these times."""
    cell = day_of(first.gps_ns) // _CELL_DAYS
    found = _cells(cell, max(cell, (day_of(last.gps_ns) - _OVERRUN_DAYS) // _CELL_DAYS))
    anchor(found.itrf, first, found.anchored)
    return found


def anchor(frame: Any, time: Epoch, anchored: set[int]) -> None:
    """Ask a frame for a round hour near `time`, unless its day is in `anchored`.

    Orekit interpolates a frame on a grid that starts at the first date asked for, so a result would depend,
    by about 0.1 µm, on what the process did before. This fixes the grid.
    """
    if (day := day_of(time.gps_ns)) not in anchored:
        frame.getStaticTransformTo(
            context().getFrames().getGCRF(), to_date(Epoch(time.gps_ns // _GRID_NS * _GRID_NS))
        )
        anchored.add(day)


def new_window(first_day: int, last_day: int) -> Window:
    """One for these modified Julian days, which nothing has used yet."""
    known, scales = records(), context().getTimeScales()
    with loading_errors():
        entries = known.entries(first_day - _MARGIN_DAYS, last_day + _MARGIN_DAYS)
        ut1 = scales.getUT1(orekit("frames.EOPHistory")(conventions(), known.degree, entries, False, scales))
        return Window(ut1, context().getFrames().buildUncachedITRF(ut1))


@lru_cache(maxsize=16)
def _cells(first: int, last: int) -> Window:
    return new_window(first * _CELL_DAYS, (last + 1) * _CELL_DAYS + _OVERRUN_DAYS)
