"""Dotted keys, such as `scenario.leo_errors.correlation_time_s`, to nested tables and back."""

from collections.abc import Mapping
from typing import Any

from ..core.errors import InputError


def dotted(table: Mapping[str, Any], prefix: str = "") -> dict[str, Any]:
    """Each value by its whole key in lower case, whether `table` nests its keys, dots them, or both."""
    flat: dict[str, Any] = {}
    for key, value in table.items():
        name = prefix + ".".join(part.strip().casefold() for part in str(key).split("."))
        # The keys below `leos` are satellites' names, which keep their case and their dots.
        opens = isinstance(value, Mapping) and value and name != "scenario.leos"
        found = dotted(value, f"{name}.") if opens else {name: value}
        for twice in flat.keys() & found.keys():
            raise InputError(f"{twice} is set twice", "Keep one of the two.")
        flat |= found
    return flat


def nested(flat: Mapping[str, Any]) -> dict[str, Any]:
    """The tables that dotted keys stand for."""
    root: dict[str, Any] = {}
    for key, value in flat.items():
        for inner in (other for other in flat if other.startswith(f"{key}.")):
            raise InputError(f"{inner} is set twice, once as a part of {key}", "Keep one of the two.")
        *path, last = key.split(".")
        table = root
        for part in path:
            table = table.setdefault(part, {})
        table[last] = value
    return root
