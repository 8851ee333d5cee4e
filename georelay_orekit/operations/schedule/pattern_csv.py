"""A table of spot beams."""

from ...core.errors import InputError
from ...core.files import PathLike
from ...formats.text.csv_layouts import FRAME, UNIT, Layout
from ...formats.text.csv_table import read_table
from ...formats.text.files import located, text_blocks
from .beams import Pattern

_LAYOUT = Layout("beam pattern", ("beam", "along_deg", "cross_deg"), ())
_MOST_BYTES = 2**22
_SUMMARIES = ("total", "grand total", "sum", "mean", "average")


def read_pattern(path: PathLike, radius_deg: float | None = None) -> Pattern:
    """The pattern of a table of `beam,along_deg,cross_deg`, as `pattern.csv` is."""
    centres: dict[str, tuple[float, float]] = {}
    with located(path):
        table = read_table(text_blocks(path, limit=_MOST_BYTES), _LAYOUT, path)
        if labels := sorted({FRAME, UNIT} & table.labels.keys()):
            raise InputError(
                f"the column {table.heading(labels[0])!r} could change what the angles mean",
                "Remove it, and give angles on the relay's orbital axes in columns that end in _deg or _rad.",
                line=table.header.line,
            )
        (index, names), angles = table.labels["beam"], table.take_vectors("along_deg", "cross_deg").tolist()
        for number, (along, cross), line in zip(index, angles, table.lines.tolist(), strict=True):
            if names[number].casefold() in _SUMMARIES:
                raise InputError(
                    f"{names[number]!r} is a spreadsheet's summary", "Delete the row.", line=line
                )
            if centres.setdefault(names[number], (along, cross)) != (along, cross):
                raise InputError(f"beam {names[number]} has two centres", "Keep one row.", line=line)
        return Pattern.of(centres, radius_deg)
