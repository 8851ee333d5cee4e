"""The estimators' settings, from a TOML file."""

from ...core.errors import InputError
from ...core.files import PathLike
from ...estimation.settings import FilterSettings
from .toml import from_mapping, key_line, read_toml

VERSION = 1


def read_filter_settings(path: PathLike) -> FilterSettings:
    """Keys are the fields of `FilterSettings`, and tables are those of its parts. All are optional."""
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
    return from_mapping(FilterSettings, mapping, file=path)
