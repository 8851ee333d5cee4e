"""The estimators' settings, from a TOML file."""

from pathlib import Path

from ...core.calibration import Calibration
from ...core.errors import InputError
from ...core.files import PathLike
from ...estimation.settings import FilterSettings
from ..tracking.calibration_csv import read_calibration
from .toml import from_mapping, key_line, read_toml

VERSION = 1


def read_filter_settings(path: PathLike) -> FilterSettings:
    """Keys are the fields of `FilterSettings`, and tables are those of its parts. All are optional.

    `calibration` is the path of a table, from the folder of this file.
    """
    mapping = read_toml(path)
    if (version := mapping.pop("version", VERSION)) != VERSION:
        raise InputError(
            f"the settings have version {version!r}, and this release reads {VERSION}",
            "Upgrade georelay-orekit, or mend the version.",
            file=path,
            line=key_line(path, "version"),
        )
    if not isinstance(mapping.get("forces", {}), dict):
        raise InputError(
            "forces is not a table",
            "Write [forces]. Orekit's own models can only be given in a script.",
            file=path,
            line=key_line(path, "forces"),
        )
    for key in mapping:
        if key.strip().casefold() == "calibration":
            mapping[key] = _calibration(mapping[key], path)
        elif key.strip().casefold() == "exclude" and isinstance(mapping[key], str):
            mapping[key] = [mapping[key]]
    return from_mapping(FilterSettings, mapping, file=path)


def _calibration(name: object, path: PathLike) -> Calibration:
    if not isinstance(name, str) or not name.strip():
        raise InputError(
            f"calibration is {name!r:.60}",
            'Give a path in quotes, such as "yesterday/calibration.csv".',
            file=path,
            line=key_line(path, "calibration"),
        )
    return read_calibration(Path(path).parent / Path(name).expanduser())
