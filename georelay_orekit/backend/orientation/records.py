"""The daily values of Earth orientation, from our own file or from Orekit's default data context."""

from bisect import bisect_left
from contextlib import AbstractContextManager
from functools import cache
from pathlib import Path
from typing import Any

from ...core.data_folder import data_folder, orientation_file
from ...core.errors import CoverageError
from ..runtime.jvm import context, data_remedy, is_shared, java, java_errors, orekit

# Columns of an IERS finals file.
_DAY, _UT1_KIND, _UT1 = slice(7, 12), slice(57, 58), slice(58, 68)


class Finals:
    """An IERS `finals2000A` file. Orekit needs over a second for all of it, so it is given only some rows."""

    degree = 3

    def __init__(self, path: Path) -> None:
        self._name = path.name
        self._rows = rows = path.read_bytes().splitlines()
        while rows and not rows[-1][_UT1].strip():  # Orekit would take these days' values for zero
            rows.pop()
        if not rows:
            raise _no_data()
        self.first_day, self.last_day = int(rows[0][_DAY]), int(rows[-1][_DAY])
        measured = (int(row[_DAY]) for row in reversed(rows) if row[_UT1_KIND] == b"I")
        self.measured_day: int | None = next(measured, self.first_day)

    def ut1_minus_utc(self, day: int) -> float:
        """In seconds, at the start of a modified Julian day."""
        return float(self._rows[day - self.first_day][_UT1])

    def entries(self, first_day: int, last_day: int) -> Any:
        """Orekit's `EOPEntry` for each of these days that is known."""
        rows = self._rows[max(first_day - self.first_day, 0) : last_day - self.first_day + 1]
        loader = orekit("frames.ITRFVersionLoader")
        versions = loader(loader.SUPPORTED_NAMES, context().getDataProvidersManager())
        parser = orekit("frames.EopHistoryLoader$Parser").newFinalsColumnsParser(
            conventions(), versions, context().getTimeScales(), True
        )
        return parser.parse(java("java.io.ByteArrayInputStream")(b"\n".join(rows)), self._name)


class Loaded:
    """Whatever Orekit's default data context has loaded, with the same members as `Finals`."""

    def __init__(self) -> None:
        history = default_itrf().getTransformProvider().getEOPHistory()
        self._entries, self.degree = history.getEntries(), int(history.getInterpolationDegree())
        count = self._entries.size()
        while count and _is_blank(self._entries.get(count - 1)):
            count -= 1
        if not count:
            raise _no_data()
        self.first_day, self.last_day = self._day_of(0), self._day_of(count - 1)
        self.measured_day = None
        # Orekit prefers these files to its others, even for their predicted and their blank days.
        paths = (Path(str(name)) for name in context().getDataProvidersManager().getLoadedDataNames())
        files = [Finals(path) for path in paths if path.match("finals2000A.*") and _is_columns(path)]
        if files:
            self.measured_day = max(file.measured_day or 0 for file in files)
        for file in files:
            if file.last_day < self.last_day and _is_blank(self._entries.get(self._place(file.last_day + 1))):
                self.last_day = file.last_day

    def ut1_minus_utc(self, day: int) -> float:
        return float(self._entries.get(self._place(day)).getUT1MinusUTC())

    def entries(self, first_day: int, last_day: int) -> Any:
        return self._entries.subList(self._place(first_day), self._place(min(last_day, self.last_day) + 1))

    def _day_of(self, place: int) -> int:
        return int(self._entries.get(place).getMjd())

    def _place(self, day: int) -> int:
        return bisect_left(range(self._entries.size()), day, key=self._day_of)


@cache
def records() -> Finals | Loaded:
    """Our own file is read directly, unless the user's script or folder may have given Orekit others."""
    own = None if is_shared() else orientation_file(data_folder())
    return Finals(own) if own else Loaded()


@cache
def default_itrf() -> Any:
    """The ITRF of Orekit's default data context, which users' objects share. Its first use is slow."""
    with loading_errors():
        return context().getFrames().getITRF(conventions(), False)


def conventions() -> Any:
    """Those of IERS 2010."""
    return orekit("utils.IERSConventions").IERS_2010


def loading_errors() -> AbstractContextManager[None]:
    """Explain Orekit's complaints about the values."""
    return java_errors("Orekit cannot load Earth orientation", data_remedy("Reinstall astropy-iers-data"))


def _is_blank(entry: Any) -> bool:
    return bool(entry.getUT1MinusUTC() == entry.getX() == entry.getY() == 0)


def _is_columns(path: Path) -> bool:
    return path.suffix in (".all", ".data", ".daily") and path.is_file()


def _no_data() -> CoverageError:
    return CoverageError("Orekit has no Earth orientation data", data_remedy("Install astropy-iers-data"))
