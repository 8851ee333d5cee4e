"""Reading a CSV table as people save it, a block of lines at a time, into arrays."""

import csv
import io
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import chain
from typing import Any

import numpy as np

from ...core.errors import InputError
from ...core.files import PathLike
from ...core.time.epochs import Epochs
from ...core.types import Floats, Ints
from .cell_numbers import LARGEST, decimal_mark, parse_numbers
from .cell_times import TimeColumn
from .csv_header import Header, read_header
from .csv_layouts import TIME, TIME_SYSTEM, UNIT, Layout
from .csv_statements import Statements, agreed_scale, require_row_of_units, require_unit, title_statements
from .csv_writer import original_text

_Cells = dict[str, Sequence[str]]
_FIRST_ROWS = 200
_WORTH_PANDAS = 2**16  # characters
_LONGEST_OPEN_QUOTE = 2**22


@dataclass(frozen=True)
class Table:
    """The columns of a layout that a file has, in SI units, and the line of each row."""

    header: Header
    lines: Ints
    epochs: Epochs
    """Empty if the layout has no time."""
    numbers: dict[str, Floats]
    labels: dict[str, tuple[Ints, tuple[str, ...]]]
    """For a column of text: each row's place among the distinct texts, and those texts.

    A `frame` or a `unit` that a line above the header states is here too. A stated time system is honoured
    already, and a unit agrees with the headings, but the frame is for the caller to honour or refuse.
    """

    def heading(self, name: str) -> str:
        """A column's name as the file spells it."""
        return self.header.columns[name].heading if name in self.header.columns else name

    def texts(self, name: str) -> Iterator[tuple[str, int]]:
        """Each distinct text of a column, if the table has it, with its first line."""
        places, texts = self.labels.get(name, (self.lines, ()))
        for place, text in enumerate(texts):
            yield text, int(self.lines[np.argmax(places == place)])

    def take_vectors(self, *names: str) -> Floats:
        """Join three columns, and free them."""
        return np.column_stack([self.numbers.pop(name) for name in names])


def read_table(blocks: Iterable[str], layout: Layout | Sequence[Layout], file: PathLike) -> Table:
    """Read blocks of whole lines. Errors name the line, and leave the file to the caller."""
    blocks = iter(blocks)
    start = next(blocks, "")
    if not start.endswith("\n") or len(start) < 2**16:
        start += next(blocks, "")
    header = read_header(start, [layout] if isinstance(layout, Layout) else layout, file)
    # The first rows go the careful way, which learns the decimal mark.
    *rows, rest = "".join(start.split("\n", header.line)[header.line :]).split("\n", _FIRST_ROWS)
    columns = _Columns(header, title_statements(start.split("\n", header.line)[: header.line - 1]))
    line = header.line + 1
    for block in _whole_rows(chain(["".join(f"{row}\n" for row in rows), rest], blocks)):
        count = block.count("\n")
        if not (columns.mark and len(block) > _WORTH_PANDAS and columns.add_regular(block, line, count)):
            cells, lines = _any_cells(block, line, header)
            columns.add(cells, lines)
            if len(lines) and not block.endswith("\n") and lines[-1] == line + count:
                _require_whole_ending(cells, int(lines[-1]), header)
        line += count
    return columns.finish(file)


class _Columns:
    """Turns cells into arrays as they come, so that only one block is ever held as text."""

    def __init__(self, header: Header, stated: Statements) -> None:
        self._header, self._stated = header, stated
        scale = header.columns[TIME].meaning if TIME in header.columns else None
        self._times = TimeColumn(scale if isinstance(scale, str) else None)
        if TIME in header.columns and TIME_SYSTEM in stated:
            self._times.scale = agreed_scale(self._times.scale, *stated[TIME_SYSTEM])
        is_number = header.layout.holds_numbers
        self._lines: list[Ints] = []
        self._numbers: dict[str, list[Floats]] = {name: [] for name in header.columns if is_number(name)}
        texts = [name for name in header.columns if name != TIME and not is_number(name)]
        self._places: dict[str, list[Ints]] = {name: [] for name in texts}
        self._texts: dict[str, dict[str, int]] = {name: {} for name in texts}
        self.mark = ""

    def add(self, cells: _Cells, lines: Ints) -> None:
        if not len(lines):
            return
        self.mark = self.mark or decimal_mark(
            chain.from_iterable(cells[name][:_FIRST_ROWS] for name in self._numbers),
            "," if self._header.delimiter == ";" else ".",
        )
        self._add_times(cells, lines)
        columns, blank = self._header.columns, self._header.layout.blank
        numbers = {
            name: parse_numbers(cells[name], lines, columns[name].heading, self.mark, blank=name in blank)
            for name in self._numbers
        }
        self._store(cells, numbers, lines)

    def add_regular(self, block: str, line: int, count: int) -> bool:
        """The quick way. It takes a block only if each of its lines is a full row with plain numbers."""
        import pandas as pd

        places = {name: column.place for name, column in self._header.columns.items()}
        kinds: dict[Any, Any] = dict.fromkeys(range(len(self._header.cells)), object)
        kinds |= {places[name]: np.float64 for name in self._numbers}
        if not block.endswith("\n") or ("#" in block and "\n#" in "\n" + block):
            return False
        try:
            frame = pd.read_csv(
                io.BytesIO(block.encode()),
                sep=self._header.delimiter,
                decimal=self.mark,
                header=None,
                dtype=kinds,
                na_filter=False,
                skipinitialspace=True,
                low_memory=False,
            )
        except ValueError:
            return False
        if frame.shape != (count, len(kinds)):
            return False
        numbers = {name: frame[places[name]].to_numpy() for name in self._numbers}
        if not all((np.abs(values) < LARGEST).all() for values in numbers.values()):
            return False
        lines = np.arange(line, line + count)
        cells: _Cells = {name: frame[places[name]].tolist() for name in places if name not in numbers}
        self._add_times(cells, lines)
        self._store(cells, numbers, lines)
        return True

    def _add_times(self, cells: _Cells, lines: Ints) -> None:
        for label in dict.fromkeys(cells.get(TIME_SYSTEM, ())):
            line = int(lines[cells[TIME_SYSTEM].index(label)])
            self._times.scale = agreed_scale(self._times.scale, label, line)
        if TIME in cells:
            self._times.add(cells[TIME], lines)

    def _store(self, cells: _Cells, numbers: dict[str, Floats], lines: Ints) -> None:
        for name, values in numbers.items():
            self._numbers[name].append(values * float(self._header.columns[name].meaning or 1))
        for name, texts in self._texts.items():
            places = {}
            for cell in dict.fromkeys(cells[name]):
                if not cell.strip() and name in self._header.layout.required:
                    line = int(lines[cells[name].index(cell)])
                    raise InputError(f"{name} is empty", "Fill it in, or delete the row.", line=line)
                places[cell] = texts.setdefault(original_text(cell.strip()), len(texts))
            self._places[name].append(np.array(list(map(places.__getitem__, cells[name])), np.int32))
        self._lines.append(lines.astype(np.int32))

    def finish(self, file: PathLike) -> Table:
        header = self._header
        if not self._lines and not header.layout.may_be_empty:
            raise InputError("the table has no rows", "Check that it was written in full.", line=header.line)
        lines = _whole(self._lines, np.int32)
        labels = {name: (_whole(self._places[name], np.int32), tuple(t)) for name, t in self._texts.items()}
        for name, (text, _) in self._stated.items():
            labels.setdefault(name, (np.zeros(len(lines), np.int32), (text,) if len(lines) else ()))
        epochs = Epochs(self._times.finish(file) if TIME in header.columns else lines[:0])
        numbers = {name: _whole(self._numbers.pop(name), np.float64) for name in list(self._numbers)}
        table = Table(header, lines, epochs, numbers, labels)
        for label, line in table.texts(UNIT):
            require_unit(header, label, line if UNIT in header.columns else self._stated[UNIT][1])
        return table


def _whole(parts: list[Any], kind: type) -> Any:
    return np.concatenate(parts) if parts else np.zeros(0, kind)


def _whole_rows(blocks: Iterable[str]) -> Iterator[str]:
    """Join blocks that part within a quoted cell. The last few lines join the rows above them."""
    waiting = ""
    for block in blocks:
        closed = '"' not in waiting or waiting.count('"') % 2 == 0 or len(waiting) > _LONGEST_OPEN_QUOTE
        if closed and (len(block) > 2**18 or block.count("\n") >= _FIRST_ROWS):
            yield waiting
            waiting = ""
        waiting += block
    yield waiting


def _any_cells(block: str, line: int, header: Header) -> tuple[_Cells, Ints]:
    """The careful way, which passes over blank rows, comments and repeats of the header."""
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
                named = lead and len(row) >= needed and re.match(r"-?\d", row[lead])
                named = named and (time or not row[0].startswith("# "))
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
    cells: _Cells = {name: [row[column.place] for row in rows] for name, column in header.columns.items()}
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


def _require_whole_ending(cells: _Cells, line: int, header: Header) -> None:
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
