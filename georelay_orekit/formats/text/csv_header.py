"""Finding a table's header, its delimiter, and which cell holds which column in which unit."""

import csv
import difflib
import warnings
from collections.abc import Sequence
from dataclasses import dataclass

from ...core.errors import GeorelayWarning, InputError
from ...core.files import PathLike
from .csv_layouts import LAYOUTS, OTHER_UNITS, TIME, Layout, has_unit, key, spellings

_DELIMITERS = ",;\t| "
_MOST_TITLE_LINES = 200
_UNIT_NAMES = {"m": "metres", "mps": "metres a second", "deg": "degrees", "tecu": "TECU"}


@dataclass(frozen=True)
class Column:
    """Where a column is, and how the file spells it."""

    place: int
    heading: str
    meaning: float | str | None
    """The factor to our unit of a number, or the scale of a time. None if the heading does not say."""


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


def likeliest_header(start: str, layouts: Sequence[Layout] = LAYOUTS) -> Header | None:
    """The line, among the first, that comes nearest to being the header of one of our tables."""
    best = None
    for line, text in enumerate(start[: 2**18].split("\n", _MOST_TITLE_LINES)[:_MOST_TITLE_LINES], 1):
        for delimiter in (mark for mark in _DELIMITERS if mark in text and len(text) < 2**16):
            cells = next(csv.reader([text.rstrip(" ")], delimiter=delimiter, skipinitialspace=True))
            places = {key(cell): place for place, cell in enumerate(cells)}
            for layout in layouts:
                header = Header(layout, line, delimiter, cells, _columns(cells, places, layout))
                if header.score == 1 and not _lacking_units(header, layout.required):
                    return header
                if header.score >= 0.5 and (best is None or header.score > best.score):
                    best = header
    return best


def read_header(start: str, layouts: Sequence[Layout], file: PathLike) -> Header:
    """The header of a table of one of these layouts, with every column that it needs."""
    header, title = likeliest_header(start, (*layouts, *LAYOUTS)), layouts[0].title
    wanted = " or ".join(",".join(layout.required) for layout in layouts)
    if header is None:
        raise InputError(f"it has no header of a {title} table", f"Begin it with {wanted}.", line=1)
    layout = header.layout
    if layout not in layouts:
        cause = f"this is a {layout.title} table, where a {title} table is needed"
        raise InputError(cause, f"Give a file with the columns {wanted}.", line=header.line)
    begun = [group for group in layout.optional if len(group) > 1 and set(group) & header.columns.keys()]
    needed = layout.required + tuple(name for group in begun for name in group)
    for name in needed:
        if name not in header.columns:
            raise InputError(f"the column {name} is missing", _advice(name, header), line=header.line)
    for name in _lacking_units(header, layout.columns):
        cause = f"the column {header.columns[name].heading!r} names no unit"
        if name in needed:
            raise InputError(cause, f"Call it {name}{_or_in_kilometres(name)}.", line=header.line)
        warnings.warn(f"{file}: {cause}, so it is left out. Call it {name}.", GeorelayWarning, stacklevel=2)
        del header.columns[name]
    keys = [key(cell) for cell in header.cells]
    for name in (name for name in layout.columns if has_unit(name) and name not in header.columns):
        quantity, _, unit = name.rpartition("_")
        for cell, word in zip(header.cells, keys, strict=True):
            if word.startswith(stem := key(quantity)) and OTHER_UNITS.fullmatch(word.removeprefix(stem)):
                cause = f"the column {cell.strip()!r} is not in {_UNIT_NAMES[unit]}, so it is left out"
                warnings.warn(
                    f"{file}: {cause}. Convert it, and call it {name}.", GeorelayWarning, stacklevel=2
                )
    for column in header.columns.values():
        if keys.count(keys[column.place]) > 1:
            raise InputError(f"two columns are named {column.heading!r}", "Keep one.", line=header.line)
    return header


def _columns(cells: list[str], places: dict[str, int], layout: Layout) -> dict[str, Column]:
    columns = {}
    for name in layout.columns:
        known = spellings(name)
        if found := known.keys() & places.keys():
            best = min(found, key=list(known).index)
            columns[name] = Column(places[best], cells[places[best]].strip(), known[best])
    return columns


def _lacking_units(header: Header, names: tuple[str, ...]) -> list[str]:
    found = header.columns
    return [name for name in names if has_unit(name) and name in found and found[name].meaning is None]


def _or_in_kilometres(name: str) -> str:
    quantity, _, unit = name.rpartition("_")
    return f" or {quantity}_k{unit}" if unit.startswith("m") else ""


def _advice(name: str, header: Header) -> str:
    """A heading may differ from ours by its scale, frame or unit, so no bare renaming is advised."""
    if name == TIME:
        return "Head it time_gps, time_utc, time_tai or time_tt, by its true scale. Convert any other scale."
    taken = {column.place for column in header.columns.values()}
    spare = {key(cell): cell.strip() for place, cell in enumerate(header.cells) if place not in taken}
    near = difflib.get_close_matches(key(name), spare, n=1)
    if not near:
        return "Add it."
    quantity, _, unit = name.rpartition("_")
    frame = " in ITRF" * quantity.endswith(("x", "y", "z"))
    condition = f", and holds {_UNIT_NAMES[unit]}{frame}" if has_unit(name) else ""
    if name in header.layout.unitless:
        condition = ", and holds metres or what a column `unit` says"
    return f"If {spare[near[0]]!r} is meant{condition}, call it {name}."
