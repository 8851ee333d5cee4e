"""Columns of numbers, with a point or a comma for decimals and with or without thousands separators."""

import re
from collections.abc import Iterable, Sequence

import numpy as np

from ...core.errors import InputError
from ...core.types import Floats, Ints

LARGEST = 1e15  # no length, speed or time in our tables comes near, and squares stay finite
_MISSING = ("", "nan", "na", "n/a", "#n/a", "null")
_EITHER = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}")  # 1,234 is a thousand times 1.234, or the same
_FORMS = {
    mark: re.compile(
        rf"[+-]?(?:\d*|[1-9]\d{{0,2}}(?P<group>[{groups}])(?:\d{{2,3}}(?P=group))*\d{{3}})"
        rf"(?:[{mark}]\d*)?(?:[eE][+-]?\d+)?"
    )
    for mark, groups in ((".", ", '’"), (",", ". '’"))
}


def decimal_mark(cells: Iterable[str], otherwise: str) -> str:
    """The mark that most of these cells prove to be in use."""
    votes = dict.fromkeys(_FORMS, 0)
    for cell in map(str.strip, cells):
        for mark, form in _FORMS.items():
            votes[mark] += mark in cell and bool(form.fullmatch(cell)) and not _EITHER.fullmatch(cell)
    return otherwise if votes["."] == votes[","] else max(votes, key=votes.__getitem__)


def parse_numbers(
    cells: Sequence[str], lines: Ints, column: str, mark: str = ".", *, blank: bool = False
) -> Floats:
    """Each cell's value, in a file whose decimal mark is `mark`. With `blank`, a missing one is NaN."""
    if blank:
        rows = [row for row, cell in enumerate(cells) if cell.strip().lower() not in _MISSING]
        values = np.full(len(cells), np.nan)
        values[rows] = parse_numbers([cells[row] for row in rows], lines[rows], column, mark)
        return values
    joined = "\n".join(cells)
    if "_" not in joined and (mark == "." or "." not in joined):
        try:
            plain = cells if mark == "." else joined.replace(",", ".").split("\n")
            values = np.array(list(map(float, plain)), np.float64)
            if len(values) == len(cells) and (np.abs(values) < LARGEST).all():
                return values
        except ValueError:
            pass
    return np.array(
        [parse_number(cell, line, column, mark) for cell, line in zip(cells, lines.tolist(), strict=True)]
    )


def parse_number(cell: str, line: int, name: str, mark: str = ".", *, largest: float = LARGEST) -> float:
    """One value, or an error that says why it cannot be trusted."""
    text = cell.strip().removeprefix("'")
    if not text:
        raise InputError(f"{name} is empty", "Fill it in, or delete the row.", line=line)
    if (either := _EITHER.fullmatch(text)) and either[1] != mark:
        raise InputError(
            f"{name} is {text!r}, in which {either[1]!r} could mark decimals or thousands",
            "Use one decimal mark throughout, and no thousands separators.",
            line=line,
        )
    for candidate in (mark, "," if mark == "." else "."):
        if (found := _FORMS[candidate].fullmatch(text)) and re.match(r"[+-]?[.,]?\d", text):
            value = float(text.replace(found["group"] or " ", "").replace(candidate, "."))
            if abs(value) >= largest:
                raise InputError(f"{name} is {text[:40]!r}, which is far too large", "Mend it.", line=line)
            return value
    raise InputError(
        f"{name} is {text[:40]!r}, which is not a number", "Mend it, or delete the row.", line=line
    )
