"""Finding a table's header, its delimiter, and which cell holds which column in which unit."""

import csv
import difflib
import re
import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

from ...core.errors import GeorelayWarning, InputError
from ...core.files import PathLike
from ...core.time.scales import SCALES

TIME = "time_gps"
_DELIMITERS = ",;\t| "
_MOST_TITLE_LINES = 200
_UNITS = {
    "m": {"m": 1.0, "km": 1e3, "cm": 1e-2, "mm": 1e-3},
    "mps": {"mps": 1.0, "ms": 1.0, "kmps": 1e3, "kms": 1e3},  # m/s has lost its stroke by then
}


@dataclass(frozen=True)
class Layout:
    """A kind of table. A column whose name ends in a unit holds numbers, and any other holds text."""

    title: str
    required: tuple[str, ...]
    optional: tuple[tuple[str, ...], ...]
    """Groups of columns, each of which comes whole or not at all."""

    @property
    def columns(self) -> tuple[str, ...]:
        """All of them."""
        return self.required + tuple(name for group in self.optional for name in group)


MEASUREMENTS = Layout(
    "measurements", (TIME, "leo", "pseudorange_m", "leo_x_m", "leo_y_m", "leo_z_m"), (("sigma_m",),)
)
TRAJECTORY = Layout(
    "trajectory",
    (TIME, "x_m", "y_m", "z_m"),
    (("vx_mps", "vy_mps", "vz_mps"), ("clock_m",), ("clock_rate_mps",), ("satellite",), ("segment",)),
)
SIGMAS = Layout("states", (TIME, "sigma_x_m", "sigma_y_m", "sigma_z_m"), ())


@dataclass(frozen=True)
class Column:
    """Where a column is, and how the file spells it."""

    place: int
    heading: str
    meaning: float | str | None
    """The factor to SI of a number, or the scale of a time. None if the heading does not say."""


@dataclass(frozen=True)
class Header:
    """The line that names the columns."""

    layout: Layout
    line: int
    delimiter: str
    cells: list[str]
    columns: dict[str, Column]

    @property
    def score(self) -> float:
        """The share of the required columns that it names."""
        return sum(name in self.columns for name in self.layout.required) / len(self.layout.required)


def is_number(name: str) -> bool:
    """Whether this column of a layout holds numbers."""
    return name.rpartition("_")[2] in _UNITS


def likeliest_header(start: str, layouts: Sequence[Layout] = (MEASUREMENTS, TRAJECTORY)) -> Header | None:
    """The line, among the first, that comes nearest to being the header of one of our tables."""
    best = None
    for line, text in enumerate(start[: 2**18].split("\n")[:_MOST_TITLE_LINES], 1):
        for delimiter in (mark for mark in _DELIMITERS if mark in text and len(text) < 2**16):
            cells = next(csv.reader([text.rstrip(" ")], delimiter=delimiter, skipinitialspace=True))
            for layout in layouts:
                header = Header(layout, line, delimiter, cells, _columns(cells, layout))
                if header.score == 1 and not _lacking_units(header, layout.required):
                    return header
                if header.score >= 0.5 and (best is None or header.score > best.score):
                    best = header
    return best


def read_header(start: str, layout: Layout, file: PathLike) -> Header:
    """The header of a table of this layout, with every column that it needs."""
    header, wanted = likeliest_header(start, (layout, MEASUREMENTS, TRAJECTORY)), ",".join(layout.required)
    if header is None:
        raise InputError(f"it has no header of a {layout.title} table", f"Begin it with {wanted}.", line=1)
    if header.layout is not layout:
        cause = f"this is a {header.layout.title} table, where a {layout.title} table is needed"
        raise InputError(cause, f"Give a file with the columns {wanted}.", line=header.line)
    begun = [group for group in layout.optional if len(group) > 1 and set(group) & header.columns.keys()]
    needed = layout.required + tuple(name for group in begun for name in group)
    for name in needed:
        if name not in header.columns:
            raise InputError(f"the column {name} is missing", _advice(name, header), line=header.line)
    for name in _lacking_units(header, layout.columns):
        cause = f"the column {header.columns[name].heading!r} names no unit"
        if name in needed:
            raise InputError(cause, f"Call it {name} or {_in_kilometres(name)}.", line=header.line)
        warnings.warn(f"{file}: {cause}, so it is left out. Call it {name}.", GeorelayWarning, stacklevel=2)
        del header.columns[name]
    keys = [_key(cell) for cell in header.cells]
    for column in header.columns.values():
        if keys.count(keys[column.place]) > 1:
            raise InputError(f"two columns are named {column.heading!r}", "Keep one.", line=header.line)
    return header


def _columns(cells: list[str], layout: Layout) -> dict[str, Column]:
    places = {_key(cell): place for place, cell in enumerate(cells)}
    columns = {}
    for name in layout.columns:
        for key, meaning in _spellings(name).items():
            if key in places:
                columns[name] = Column(places[key], cells[places[key]].strip(), meaning)
                break
    return columns


@cache
def _spellings(name: str) -> dict[str, float | str | None]:
    """Each heading that can stand for a column, the preferred first, with what it says of unit or scale."""
    if name == TIME:
        scales = ["GPS", *SCALES]
        forms = ("time{}", "epoch{}", "{}time")
        named = {form.format(scale.lower()): scale for form in forms for scale in scales}
        return {**named, **dict.fromkeys(("time", "epoch", "timestamp", "datetime"))}
    if not is_number(name):
        return {name: None}
    quantity, _, unit = name.rpartition("_")
    return {**{_key(quantity + own): factor for own, factor in _UNITS[unit].items()}, _key(quantity): None}


def _key(heading: str) -> str:
    return re.sub(r"[\W_]", "", heading.casefold())


def _lacking_units(header: Header, names: tuple[str, ...]) -> list[str]:
    found = header.columns
    return [name for name in names if is_number(name) and name in found and found[name].meaning is None]


def _in_kilometres(name: str) -> str:
    quantity, _, unit = name.rpartition("_")
    return f"{quantity}_k{unit}"


def _advice(name: str, header: Header) -> str:
    taken = {column.place for column in header.columns.values()}
    spare = {_key(cell): cell.strip() for place, cell in enumerate(header.cells) if place not in taken}
    also = " (or time_utc, time_tai)" if name == TIME else ""
    if near := difflib.get_close_matches(_key(name), spare, n=1):
        return f"If {spare[near[0]]!r} is meant, call it {name}{also}."
    return f"Add it{also}."
