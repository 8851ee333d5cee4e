"""ESA's Earth Explorer orbit files (.EOF), which the Sentinels use."""

import re
from dataclasses import replace

import numpy as np

from ...backend.earth_frames import frame_name, from_named_frame
from ...core.errors import InputError
from ...core.files import PathLike
from ...core.time.epochs import Epochs
from ..text.ccsds import KILOMETRES, KILOMETRES_A_SECOND, Field, measure, require_fields, xml_fields
from ..text.cell_times import iso_times
from ..text.parsing import at_line
from .listing import Entry, anonymous_entry
from .state_tables import tabulate

SIGNATURE = re.compile(r"<(?:\w+:)?Earth_(?:Explorer|Observation)_File[\s>]", re.I)

# ESA's frames of date follow the IAU 1976 precession and the IAU 1980 nutation.
_FRAMES = {"GEO_MEAN_2000": "EME2000", "MEAN_DATE": "MOD76", "TRUE_DATE": "TOD76"}
_AXES = dict.fromkeys(("X", "Y", "Z"), KILOMETRES) | dict.fromkeys(("VX", "VY", "VZ"), KILOMETRES_A_SECOND)


def parse_earth_explorer(text: str, file: PathLike) -> list[Entry]:
    """The one table of the file."""
    groups: list[dict[str, Field]] = [{}]
    for field in xml_fields(text):
        if field.key == "OSV":
            groups.append({})
        groups[-1][field.key] = field
    header, *vectors = groups
    if not vectors:
        raise InputError("this Earth Explorer file has no state vector (OSV)", "Give an orbit file.")
    # Each vector has its time in several scales, and the header says which of them the orbit was made in.
    reference = header["TIME_REFERENCE"].value.upper() if "TIME_REFERENCE" in header else ""
    scale = next(
        (scale for scale in (reference, "UTC") if scale in {"UTC", "TAI"} & vectors[0].keys()), "TAI"
    )
    require_fields(header, ["REF_FRAME"], "the header", None)
    for vector in vectors:
        require_fields(vector, [scale, *_AXES], "the state vector", vector["OSV"].line)
    lines = [vector["OSV"].line or 0 for vector in vectors]
    times = iso_times(
        [vector[scale].value.removeprefix(f"{scale}=") for vector in vectors], np.array(lines), scale
    )
    states = np.array(
        [[measure(v[axis], units, default=1.0) for axis, units in _AXES.items()] for v in vectors]
    )
    with at_line(header["REF_FRAME"].line):
        frame = frame_name(_FRAMES.get(header["REF_FRAME"].value.upper(), header["REF_FRAME"].value))
    table = from_named_frame(tabulate(times, states[:, :3], states[:, 3:], lines), frame)
    name = header["MISSION"].value if "MISSION" in header else ""
    entry = Entry(name, name, table, _short_names(name)) if name else anonymous_entry(table, file)
    return [replace(entry, cautions=_degraded(vectors, Epochs(times)))]


def _short_names(mission: str) -> tuple[str, ...]:
    """Sentinel-1A is also S1A."""
    found = re.fullmatch(r"Sentinel[-_ ]?(\d\w?)", mission, re.I)
    return (f"S{found[1]}",) if found else ()


def _degraded(vectors: list[dict[str, Field]], epochs: Epochs) -> tuple[str, ...]:
    """Some missions write zeros where the Sentinels write NOMINAL."""
    marks = [vector["QUALITY"].value if "QUALITY" in vector else "" for vector in vectors]
    rows = [row for row, mark in enumerate(marks) if mark.strip("0").upper() not in ("", "NOMINAL")]
    if not rows:
        return ()
    return (
        f"{len(rows)} states are not nominal. The first, at {epochs[rows[0]]}, is {marks[rows[0]][:40]}.",
    )
