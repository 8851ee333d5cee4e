"""The fields of the OMM as JSON and as CSV, which is how CelesTrak and Space-Track serve catalogues."""

import csv
import json
import re
import warnings

import numpy as np

from ....core.errors import GeorelayWarning, InputError
from ....core.files import PathLike
from ....core.time.epochs import Epochs
from ...text.ccsds import Field
from ...text.cell_times import TimeColumn
from ...text.parsing import numbered_lines
from ..listing import Entry
from .omm import ELEMENT_UNITS, omm_entry

JSON_SIGNATURE = re.compile(r'"MEAN_MOTION"\s*:', re.I)
CSV_SIGNATURE = re.compile(r'(?:^|[,;\t|])[ "]{0,40}MEAN[_ -]MOTION[ "]*(?:[,;\t|]|$)', re.M | re.I)

_Row = tuple[int, list[str]]


def parse_omm_json(text: str) -> list[Entry]:
    """One object, or a list of them."""
    try:
        content = json.loads(text, parse_float=str, parse_int=str, object_pairs_hook=tuple)
    except (json.JSONDecodeError, RecursionError) as error:
        raise InputError(
            f"the JSON is malformed or cut short ({getattr(error, 'msg', 'nested too deeply')})",
            "Mend it, or fetch the file again.",
            line=getattr(error, "lineno", None),
        ) from None
    records = content if isinstance(content, list) else [content]
    if not all(isinstance(record, tuple) for record in records):
        raise InputError(
            "the JSON is not a list of element sets", "Give it as CelesTrak or Space-Track does."
        )
    openings = (
        number for number, line in numbered_lines(text) for _ in re.findall(r'\{(?=\s*(?:"|$))', line)
    )
    entries = []
    for record in records:
        line = next(openings, None)
        fields = [Field(key.upper(), str(value).strip(), line) for key, value in record if value is not None]
        entries.append(omm_entry(fields, line))
    return entries


def parse_omm_csv(text: str, file: PathLike) -> list[Entry]:
    """A header of keywords, below any title, and then one element set a row."""
    (_, header), *below = _rows(text)
    keys = [re.sub("[ -]", "_", cell.lstrip("# ").upper()) for cell in header]
    rows = [
        row for row in below if any(row[1]) and row[1] != header and not row[1][0].startswith(("#", "```"))
    ]
    damage = {number: _damage(cells, keys, number) for number, cells in rows}
    sound = [row for row in rows if damage[row[0]] is None]
    if sound and "EPOCH" in keys and _all_in_utc(sound, keys):
        _respell_epochs(sound, keys, file)
    return [
        # No element reaches a thousand, so a comma in one is a decimal comma.
        omm_entry(
            [
                Field(key, cell.replace(",", ".") if key in ELEMENT_UNITS else cell, number)
                for key, cell in zip(keys, cells, strict=False)
            ],
            number,
            damage[number],
        )
        for number, cells in rows
    ]


def _damage(cells: list[str], keys: list[str], line: int) -> InputError | None:
    if any(cells[len(keys) :]) or any(keys[len(cells) :]):
        return InputError(
            f"the row has {len(cells)} cells, and the header {len(keys)}",
            "Complete the row, and put quotes round a cell that holds the separator.",
            line=line,
        )
    if "EPOCH" in keys and (epoch := cells[keys.index("EPOCH")]).count(":") < 2:
        cause = f"the epoch {epoch[:40]!r} has no time of day with seconds"
        return InputError(cause, "If a spreadsheet dropped it, use the file as it was downloaded.", line=line)
    return None


def _rows(text: str) -> list[_Row]:
    """The header and every row below it, each with the line where it ends."""
    lines = text.split("\n")
    first = next((index for index, line in enumerate(lines) if CSV_SIGNATURE.search(line)), 0)
    separator = max(",;\t|", key=lines[first].count)
    reader = csv.reader((f"{line}\n" for line in lines[first:]), delimiter=separator, skipinitialspace=True)
    try:
        return [(first + reader.line_num, [" ".join(cell.split()) for cell in row]) for row in reader]
    except csv.Error as error:
        raise InputError(
            f"the row is not CSV ({error})", "Fetch the file again.", line=first + reader.line_num
        ) from None


def _all_in_utc(rows: list[_Row], keys: list[str]) -> bool:
    return "TIME_SYSTEM" not in keys or all(cells[keys.index("TIME_SYSTEM")] == "UTC" for _, cells in rows)


def _respell_epochs(rows: list[_Row], keys: list[str], file: PathLike) -> None:
    """Put the dates that a spreadsheet has rewritten back into ISO 8601."""
    column = keys.index("EPOCH")
    if not all(re.match(r"\d{4}-\d\d-\d\d[T ]|\d{4}-\d{3}T", cells[column]) for _, cells in rows):
        times = TimeColumn("UTC")
        times.add([cells[column] for _, cells in rows], np.array([number for number, _ in rows]))
        for (_, cells), epoch in zip(rows, Epochs(times.finish(file)).iso("UTC").tolist(), strict=True):
            cells[column] = epoch
    fractions = any(re.search(r":\d\d[.,]0*[1-9]", cells[column]) for _, cells in rows)
    if not fractions and "EPOCH_MICROSECONDS" not in keys:
        warnings.warn(
            f"{file}: every epoch is a whole second. If a spreadsheet rounded them, the orbits are "
            "kilometres off: use the file as it was downloaded.",
            GeorelayWarning,
            stacklevel=2,
        )
