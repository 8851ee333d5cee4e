"""Reading a CSV table as people save it, a block of lines at a time, into arrays."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import chain
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...core.errors import InputError
from ...core.files import PathLike
from ...core.time.epochs import Epochs
from ...core.types import Floats, Ints
from .cell_numbers import LARGEST, decimal_mark, parse_numbers
from .cell_times import TimeColumn
from .csv_header import Header, read_header
from .csv_layouts import TIME, TIME_SYSTEM, UNIT, Layout
from .csv_rows import Cells, any_cells, require_whole_ending
from .csv_statements import Statements, agreed_scale, require_unit, title_statements
from .csv_writer import original_text

_FIRST_ROWS = 200
_WORTH_ARROW = 2**19  # characters, which the careful way reads sooner than Arrow loads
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
    """For a column of text: each row's place among the distinct texts, and those texts as they came.

    A `frame` or a `unit` that a line above the header states is here too. A stated time system is honoured
    already, and a unit agrees with the headings, but the frame is for the caller to honour or refuse.
    """
    vectors: dict[tuple[str, ...], Floats]
    """The arrays of which `numbers` are columns."""

    def heading(self, name: str) -> str:
        """A column's name as the file spells it."""
        return self.header.columns[name].heading if name in self.header.columns else name

    def texts(self, name: str) -> Iterator[tuple[str, int]]:
        """Each distinct text of a column, if the table has it, with its first line."""
        places, texts = self.labels.get(name, (self.lines[:0], ()))
        firsts = np.searchsorted(np.maximum.accumulate(places), np.arange(len(texts), dtype=places.dtype))
        return zip(texts, self.lines[firsts].tolist(), strict=True)

    def take_vectors(self, *names: str) -> Floats:
        """Join three columns, and free them."""
        columns = [self.numbers.pop(name) for name in names]
        return self.vectors.pop(names) if names in self.vectors else np.column_stack(columns)


def read_table(blocks: Iterable[str], layout: Layout | Sequence[Layout], file: PathLike) -> Table:
    """Read blocks of whole lines. Errors name the line, and leave the file to the caller."""
    blocks = iter(blocks)
    start = next(blocks, "")
    if not start.endswith("\n") or len(start) < 2**16:
        start += next(blocks, "")
    header = read_header(start, [layout] if isinstance(layout, Layout) else layout, file)
    parts = start.split("\n", header.line)
    columns = _Columns(header, title_statements(parts[: header.line - 1]))
    # The first rows go the careful way, which learns the decimal mark.
    *rows, rest = "".join(parts[header.line :]).split("\n", _FIRST_ROWS)
    line, large = header.line + 1, False
    for block in _whole_rows(chain(["".join(f"{row}\n" for row in rows), rest], blocks)):
        large = large or len(block) > _WORTH_ARROW
        count = columns.add_regular(block, line) if large and columns.mark else 0
        if not count:
            count, (cells, lines) = block.count("\n"), any_cells(block, line, header)
            columns.add(cells, lines)
            if len(lines) and not block.endswith("\n") and lines[-1] == line + count:
                require_whole_ending(cells, int(lines[-1]), header)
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
        self._numbers = [name for name in header.columns if header.layout.holds_numbers(name)]
        self._texts: dict[str, dict[str, int]] = {
            name: {} for name in header.columns if name != TIME and name not in self._numbers
        }
        # Arrays grow in place, and a vector's three columns grow together, so nothing is ever held twice.
        self._lines, self._places = bytearray(), {name: bytearray() for name in self._texts}
        groups = (g if {*(g := _vector_of(name))} <= {*self._numbers} else (name,) for name in self._numbers)
        self._values = {group: bytearray() for group in groups}
        self.mark = ""

    def add(self, cells: Cells, lines: Ints) -> None:
        if not len(lines):
            return
        self.mark = self.mark or decimal_mark(
            chain.from_iterable(cells[name][:_FIRST_ROWS] for name in self._numbers),
            "," if self._header.delimiter == ";" else ".",
        )
        for name in self._texts:
            distinct = {cell: place for place, cell in enumerate(dict.fromkeys(cells[name]))}
            self._add_texts(name, np.array([distinct[cell] for cell in cells[name]]), [*distinct], lines)
        if TIME in cells:
            self._times.add(cells[TIME], lines)
        columns, blank = self._header.columns, self._header.layout.blank
        numbers = {
            name: parse_numbers(cells[name], lines, columns[name].heading, self.mark, blank=name in blank)
            for name in self._numbers
        }
        self._add_numbers(numbers, lines)

    def add_regular(self, block: str, line: int) -> int:
        """The quick way. It counts a block's rows, or gives 0 unless all are whole and of plain numbers."""
        from .columnar import regular_columns

        header, quoted = self._header, '"' in block
        if not block.endswith("\n") or ("#" in block and "\n#" in "\n" + block):
            return 0
        if (quoted and ' "' in block) or (header.delimiter == " " and re.search("(?m)^ |  ", block)):
            return 0  # Arrow skips no spaces
        numeric = {column.place: name in self._numbers for name, column in header.columns.items()}
        found: Any = regular_columns(block, header.delimiter, self.mark, len(header.cells), numeric)
        if found is None:
            return 0
        cells = {name: found[column.place] for name, column in header.columns.items()}
        lines = np.arange(line, line + len(cells[self._numbers[0]]))
        for name in self._numbers:
            largest = (np.fmax if name in header.layout.blank else np.maximum).reduce(
                np.abs(cells[name]), initial=0
            )
            if not largest < LARGEST:
                return 0
        if quoted and len(lines) != block.count("\n"):
            return 0
        for name in self._texts:
            self._add_texts(name, cells[name].places, cells[name].listed(), lines)
        if TIME in cells and not self._times.add_uniform(cells[TIME].of_one_length(), cells[TIME].places):
            self._times.add(np.array(cells[TIME].listed(), object)[cells[TIME].places].tolist(), lines)
        self._add_numbers(cells, lines)
        return len(lines)

    def _add_texts(self, name: str, places: NDArray[Any], distinct: list[str], lines: Ints) -> None:
        texts, numbers, so_far = self._texts[name], [], np.maximum.accumulate(places)
        for place, cell in enumerate(distinct):
            text = original_text(cell.strip())
            if text not in texts:
                line = int(lines[so_far.searchsorted(so_far.dtype.type(place))])
                if not text and name in self._header.layout.required:
                    raise InputError(f"{name} is empty", "Fill it in, or delete the row.", line=line)
                if name == TIME_SYSTEM:
                    self._times.scale = agreed_scale(self._times.scale, text, line)
            numbers.append(texts.setdefault(text, len(texts)))
        self._places[name] += np.array(numbers, np.int32).take(places).data

    def _add_numbers(self, numbers: dict[str, Floats], lines: Ints) -> None:
        for group, stored in self._values.items():
            values = np.empty((len(lines), len(group)))
            for axis, name in enumerate(group):
                np.multiply(numbers[name], float(self._header.columns[name].meaning or 1), values[:, axis])
            stored += values.data
        self._lines += lines.astype(np.int32).data

    def finish(self, file: PathLike) -> Table:
        header = self._header
        lines: NDArray[Any] = np.frombuffer(self._lines, np.int32)
        if not len(lines) and not header.layout.may_be_empty:
            raise InputError("the table has no rows", "Check that it was written in full.", line=header.line)
        labels: Any = {
            name: (np.frombuffer(self._places[name], np.int32), (*t,)) for name, t in self._texts.items()
        }
        for name, (text, _) in self._stated.items():
            labels.setdefault(name, (np.zeros(len(lines), np.int32), (text,) if len(lines) else ()))
        epochs = Epochs(self._times.finish(file) if TIME in header.columns else lines[:0])
        vectors = {
            g: np.frombuffer(values, np.float64).reshape(-1, len(g)) for g, values in self._values.items()
        }
        numbers = {name: vectors[group][:, axis] for group in vectors for axis, name in enumerate(group)}
        table = Table(header, lines, epochs, numbers, labels, vectors)
        for label, line in table.texts(UNIT):
            require_unit(header, label, line if UNIT in header.columns else self._stated[UNIT][1])
        return table


def _vector_of(name: str) -> tuple[str, ...]:
    """The three columns of which this is one, such as `x_m`, `y_m` and `z_m`. Or else itself."""
    return tuple(dict.fromkeys(re.sub(r"[xyz](?=_m(ps)?$)", axis, name) for axis in "xyz"))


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
