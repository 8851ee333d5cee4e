"""Our table of hardware delays and antenna offsets."""

import numpy as np

from ...core.calibration import Calibration, Entry
from ...core.errors import InputError
from ...core.files import PathLike
from ..text.csv_layouts import CALIBRATION, UNIT, UNITS, key
from ..text.csv_table import Table, read_table
from ..text.files import located, text_blocks

MOST_BYTES = 2**24


def read_calibration(path: PathLike) -> Calibration:
    """A table of `name,parameter,value,sigma`, as `calibration.csv` is.

    `own_sigma` is optional. So is `unit`, which may be any length and is otherwise the metre.
    """
    entries: dict[tuple[str, str], tuple[Entry, int]] = {}
    with located(path):
        table = read_table(text_blocks(path, limit=MOST_BYTES), CALIBRATION, path)
        sigma = table.numbers["sigma"]
        own = table.numbers.get("own_sigma", sigma)
        numbers = np.c_[table.numbers["value"], sigma, np.where(np.isnan(own), sigma, own)] * _metres(table)
    (name, names), (parameter, parameters) = table.labels["name"], table.labels["parameter"]
    for row, line in enumerate(table.lines.tolist()):
        with located(path, line):
            word = "_".join(parameters[parameter[row]].lower().replace("-", " ").split())
            entry = Calibration([(names[name[row]], word, *numbers[row].tolist())]).entries[0]
            first, first_line = entries.setdefault((entry.name, entry.parameter), (entry, line))
            if first != entry:
                cause = (
                    f"the {entry.parameter} of {entry.name} is also on line {first_line}, with other values"
                )
                raise InputError(cause, "Keep one of them.")
    return Calibration(entry for entry, _ in entries.values())


def _metres(table: Table) -> np.ndarray | float:
    """The length of each row's unit."""
    if UNIT not in table.labels:
        return 1.0
    for text, line in table.texts(UNIT):
        if key(text) not in UNITS["m"] or "/" in text:
            cause = f"the unit is {text[:40]!r}" if text else "the unit is empty"
            raise InputError(cause, "Give m, km, cm or mm: a delay is what it adds to a range.", line=line)
    index, texts = table.labels[UNIT]
    return np.array([UNITS["m"][key(text)] for text in texts])[index, None]
