"""One reader for tracking files: our CSV, or a CCSDS TDM with the LEOs' orbits."""

from collections.abc import Iterator
from itertools import chain
from pathlib import Path

from ...core.errors import InputError
from ...core.files import PathLike
from ...core.measurements import Measurements
from ..text.csv_header import MEASUREMENTS, likeliest_header
from ..text.csv_writer import write_csv
from ..text.files import MOST_TRACKING_BYTES, text_blocks
from .leo_orbits import LeoOrbits, with_positions
from .ranges_csv import parse_measurements_csv
from .tdm import parse_tdm
from .tdm_syntax import is_tdm
from .tdm_writer import write_tdm


def read_measurements(path: PathLike, *, leos: LeoOrbits | None = None) -> Measurements:
    """Pseudoranges from our CSV table or from a TDM (KVN or XML), told apart by their content.

    A TDM holds no positions, so it needs `leos`: orbit files in any format, named orbits, or a mapping from
    each LEO's name to a file, an orbit, or an Orekit propagator, orbit or TLE.
    """
    start, blocks = _opened(path)
    if not is_tdm(start):
        measurements = parse_measurements_csv(blocks, file=path)
        if leos is not None:
            cause = "this table holds the LEOs' positions, and their orbits are given as well"
            raise InputError(cause, "Leave out --leos (leos= in Python): only a TDM needs it.", file=path)
        return measurements
    ranges = parse_tdm(blocks, file=path)
    if leos is None:
        raise InputError(
            f"a TDM holds no positions, so it needs the orbits of {', '.join(list(ranges)[:30])}",
            "Name their files with --leos (leos= in Python).",
            file=path,
        )
    return with_positions(ranges, leos, path)


def is_tracking(path: PathLike) -> bool:
    """Whether this file is for `read_measurements`. Reads only its start."""
    start = _opened(path)[0]
    header = likeliest_header(start)
    return is_tdm(start) or (header is not None and header.layout is MEASUREMENTS)


def convert_tracking(path: PathLike, out: PathLike, *, leos: LeoOrbits | None = None) -> list[Path]:
    """Write a tracking file again, as CSV or as a TDM by the suffix of `out`, and list what was written.

    Beside a TDM made from CSV goes `<its stem>-leos.csv`, with the LEO positions that reading it needs.
    """
    out = Path(out)
    if out.suffix.lower() not in (".csv", ".tdm", ".kvn", ".txt", ".xml"):
        cause = "measurements can be written only as CSV or as a TDM"
        raise InputError(cause, "End the name in .csv, .tdm or .xml.", file=out)
    measurements = read_measurements(path, leos=leos)
    if out.suffix.lower() == ".csv":
        write_csv(out, measurements)
        return [out]
    if leos is not None:
        write_tdm(out, measurements)
        return [out]
    positions = out.with_name(f"{out.stem}-leos.csv")
    if positions.exists() and positions.samefile(path):
        raise InputError("the LEO positions would replace the input", "Give --out another name.", file=path)
    write_tdm(out, measurements, leos_path=positions)
    return [out, positions]


def _opened(path: PathLike) -> tuple[str, Iterator[str]]:
    """The first block, and all the blocks. The file is opened once, so it may be a pipe."""
    blocks = text_blocks(path, limit=MOST_TRACKING_BYTES)
    start = next(blocks)
    if len(start) < 2**16:  # a last line without its end comes by itself
        start += next(blocks, "")
    return start, chain([start], blocks)
