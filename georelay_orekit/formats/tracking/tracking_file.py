"""One reader for tracking files: our tables of LEO and ground ranges, and CCSDS TDMs."""

from __future__ import annotations

import os
import warnings
from collections.abc import Iterator, Sequence
from itertools import chain
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from ...core.errors import GeorelayWarning, InputError
from ...core.files import PathLike
from ...core.measurements import GROUND, RANGE_TYPES, Measurements
from ...core.stations import Station
from ...core.types import Ints
from ..text.csv_header import likeliest_header
from ..text.csv_layouts import GROUND_RANGES, MEASUREMENTS
from ..text.files import MOST_TRACKING_BYTES, located, text_blocks
from .ranges_csv import parse_measurements_csv
from .stations_csv import as_stations
from .tdm_syntax import is_tdm

if TYPE_CHECKING:
    from .leo_orbits import LeoOrbits

_SAME_RANGE_M = 2e-6  # files are written to 1 µm


def read_measurements(
    path: PathLike | Sequence[PathLike],
    *,
    leos: LeoOrbits | None = None,
    stations: PathLike | Sequence[Station] | None = None,
) -> Measurements:
    """Ranges from one file or several, joined: our tables and TDMs (KVN or XML), told apart by their content.

    Ground ranges need `stations`: a file or a sequence of `Station`. A TDM holds no positions, so its LEO
    ranges need `leos`: orbit files in any format, named orbits, or a mapping from each LEO's name to a file,
    an orbit, or an Orekit propagator, orbit or TLE.
    """
    files = _listed(path)
    if not files:
        raise InputError("no tracking file is given", "Give at least one.")
    sites, tables, sources, tdms = as_stations(stations), list[Measurements](), list[PathLike](), []
    for file in files:
        start, blocks = _opened(file)
        if is_tdm(start):
            from .tdm import parse_tdm

            tdms.append(parse_tdm(blocks, sites, file=file))
        else:
            tables.append(parse_measurements_csv(blocks, sites, file=file))
            sources.append(file)
    if tdms:
        from .tdm_ranges import tdm_measurements  # which loads every orbit format

        kinds = [kind for kind in range(len(RANGE_TYPES)) if any((t.kind == kind).any() for t in tables)]
        tables += tdm_measurements(tdms, leos, sites, others=kinds)
        sources += [tdm.file for tdm in tdms if tdm.tracks]
    if leos is not None and all(track.kind == GROUND for tdm in tdms for track in tdm.tracks):
        cause = "the LEOs' orbits are given, but these ranges have no use for them"
        remedy = "Leave out --leos (leos= in Python): only a TDM of LEO ranges needs it."
        raise InputError(cause, remedy, file=files[0])
    if sites and not any(table.stations for table in tables):
        warnings.warn("stations are given, but no file holds ground ranges.", GeorelayWarning, stacklevel=2)
    return tables[0] if len(tables) == 1 else _joined(tables, sources)


def is_tracking(path: PathLike) -> bool:
    """Whether this file is for `read_measurements`. Reads only its start."""
    start = _opened(path)[0]
    header = likeliest_header(start)
    return is_tdm(start) or (header is not None and header.layout in (MEASUREMENTS, GROUND_RANGES))


def _joined(tables: list[Measurements], files: list[PathLike]) -> Measurements:
    """Files may overlap, as daily ones do at midnight, if they agree there."""
    for later, file in enumerate(files):
        for earlier in range(later):
            tables[later] = _without_repeats(tables[later], tables[earlier], file, files[earlier])
    with located(files[-1]):
        return Measurements.join(tables.pop() for _ in files)


def _without_repeats(
    table: Measurements, other: Measurements, file: PathLike, source: PathLike
) -> Measurements:
    tags, others = table.epochs.gps_ns, other.epochs.gps_ns
    if not (len(tags) and len(others)) or tags[0] > others[-1] or tags[-1] < others[0]:
        return table
    names = sorted({*table.leo_names, *other.leo_names})

    def keys(of: Measurements) -> Ints:
        """A whole number for each time, name and kind. A time is known by its first row in `other`."""
        link = np.searchsorted(names, of.leo_names)[of.leo_index] * len(RANGE_TYPES) + of.kind
        return np.searchsorted(others, of.epochs.gps_ns) * (len(names) * len(RANGE_TYPES)) + link

    own_keys, other_keys = keys(table), keys(other)
    twin = np.minimum(np.searchsorted(other_keys, own_keys), len(other) - 1)
    repeated = (other_keys[twin] == own_keys) & (others[twin] == tags)
    differ = repeated & (np.abs(other.pseudorange_m[twin] - table.pseudorange_m) > _SAME_RANGE_M)
    if differ.any():
        row = int(differ.argmax())
        subject = f"the range of {table.leo_names[table.leo_index[row]]} at {table.epochs[row]}"
        raise InputError(f"{subject} is also in {source}, with another value", "Keep one of them.", file=file)
    return table[~repeated] if repeated.any() else table


def convert_tracking(
    path: PathLike | Sequence[PathLike],
    out: PathLike,
    *,
    leos: LeoOrbits | None = None,
    stations: PathLike | Sequence[Station] | None = None,
) -> list[Path]:
    """Write tracking files again, as a table or as a TDM by the suffix of `out`, and list what was written.

    Beside a TDM made from a table of LEO ranges goes `<its stem>-leos.csv`, which reading it needs.
    """
    from ..text.csv_writer import write_csv
    from .tdm_writer import write_tdm

    out = Path(out)
    if out.suffix.lower() not in (".csv", ".parquet", ".tdm", ".kvn", ".txt", ".xml"):
        cause = "measurements can be written only as a table or as a TDM"
        raise InputError(cause, "End the name in .csv, .parquet, .tdm or .xml.", file=out)
    measurements = read_measurements(path, leos=leos, stations=stations)
    if out.suffix.lower() in (".csv", ".parquet"):
        write_csv(out, measurements)
        return [out]
    if leos is not None or (measurements.kind == GROUND).all():
        write_tdm(out, measurements)
        return [out]
    positions = out.with_name(f"{out.stem}-leos.csv")
    for file in [*_listed(path), stations] if positions.exists() else ():
        if isinstance(file, str | os.PathLike) and positions.samefile(file):
            raise InputError(
                "the LEO positions would replace the input", "Give --out another name.", file=file
            )
    write_tdm(out, measurements, leos_path=positions)
    return [out, positions]


def _listed(path: PathLike | Sequence[PathLike]) -> list[PathLike]:
    return [path] if isinstance(path, str | os.PathLike) else list(path)


def _opened(path: PathLike) -> tuple[str, Iterator[str]]:
    """The first block, and all the blocks. The file is opened once, so it may be a pipe."""
    blocks = text_blocks(path, limit=MOST_TRACKING_BYTES)
    start = next(blocks)
    if len(start) < 2**16:  # a last line without its end comes by itself
        start += next(blocks, "")
    return start, chain([start], blocks)
