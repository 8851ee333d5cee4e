"""Splitting a block of a table into cells the careful way, which says what is wrong with a row."""

import csv
import io
import re
from collections.abc import Sequence

import numpy as np

from ...core.errors import InputError
from ...core.types import Ints
from .csv_header import Header
from .csv_layouts import TIME
from .csv_statements import require_row_of_units

Cells = dict[str, Sequence[str]]


def any_cells(block: str, line: int, header: Header) -> tuple[Cells, Ints]:
    """Each column's cells, and their lines. Passes over blank rows, comments and repeats of the header."""
    reader = csv.reader(io.StringIO(block), delimiter=header.delimiter, skipinitialspace=True)
    width, needed = len(header.cells), 1 + max(column.place for column in header.columns.values())
    time, headings = header.columns.get(TIME), [cell.strip() for cell in header.cells]
    lead = header.columns[header.layout.required[0 if time else 2]].place  # it holds digits in every row
    rows, lines, following = [], [], line
    try:
        for row in reader:
            here, following = following, line + reader.line_num
            if following > here + 1:
                _require_closed_quote(row, here, header)
            if len(row) < needed or not row[lead][:1].isdigit() or row[0].startswith("#"):
                # A name may begin with #, in a whole row. With no times, "# " begins a comment even so.
                named = lead and len(row) >= needed and re.match(r"-?\d", row[lead])
                named = named if time or not "".join(row[:1]).startswith("# ") else None
                if not "".join(row).strip() or (row[0].startswith("#") and not named):
                    continue
                if [cell.strip() for cell in row[:width]] == headings:
                    continue
                if here == header.line + 1 and not re.search(r"\d", "".join(row)):  # a row of units
                    require_row_of_units(header, row, here)
                    continue
            if len(row) < needed or (len(row) > width and "".join(row[width:]).strip()):
                raise _width_error(row, here, header)
            rows.append(row)
            lines.append(here)
    except csv.Error as error:
        raise InputError(f"this is not a CSV row ({error})", "Check its quotes.", line=following) from None
    cells: Cells = {name: [row[column.place] for row in rows] for name, column in header.columns.items()}
    return cells, np.array(lines, np.int64)


def _require_closed_quote(row: list[str], line: int, header: Header) -> None:
    """A note may run over several lines, but not over lines that look like rows of the table."""
    for cell in row:
        for text in cell.split("\n")[1:]:
            if text.count(header.delimiter) >= len(header.layout.required) - 1 and re.search(
                r"\d:\d\d", text
            ):
                raise InputError("a quote opens here and swallows the rows below", "Close it.", line=line)


def _width_error(row: list[str], line: int, header: Header) -> InputError:
    if len(row) < len(header.cells):
        remedy = "Complete the row or delete it. Was the file cut short?"
    else:
        remedy = (
            "Put quotes round a cell that holds the delimiter. With decimal commas, delimit by semicolons."
        )
    return InputError(f"the header has {len(header.cells)} cells, and this row {len(row)}", remedy, line=line)


def require_whole_ending(cells: Cells, line: int, header: Header) -> None:
    """A file with no last line end may stop in the middle of a number, which would still be a number."""
    name, column = max(header.columns.items(), key=lambda item: item[1].place)
    if header.layout.holds_numbers(name) and column.place == len(header.cells) - 1:
        *before, last = (len("".join(re.findall(r"[.,]\d*$", cell.strip()))) for cell in cells[name][-100:])
        if len(before) >= 20 and last < min(before) == max(before):
            raise InputError(
                f"the file seems cut short: its last {column.heading} has fewer decimals than the others",
                "Delete that row, or end it with a line end if it is whole.",
                line=line,
            )
