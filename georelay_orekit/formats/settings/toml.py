"""Settings from TOML: nested frozen dataclasses, filled strictly by their type annotations."""

import dataclasses
import math
import re
import tomllib
import types
import typing
from collections import abc
from collections.abc import Mapping
from datetime import date
from numbers import Integral, Real
from pathlib import Path
from typing import Any, Literal, TypeVar, Union

from ...core.checks import suggest
from ...core.errors import GeorelayError, InputError
from ...core.files import PathLike
from ...core.time.epochs import Epoch
from ..text.files import read_text

MOST_SETTINGS_BYTES = 4 * 2**20
_Settings = TypeVar("_Settings")
_Keys = tuple[str | int, ...]
_WANTED = {
    bool: "true or false",
    int: "a whole number",
    float: "a number",
    str: "text in quotes",
    Path: "a path in quotes",
    Epoch: 'a time such as "2023-01-01T12:00:00 GPS"',
}


class _SettingError(Exception):
    """A fault at a key. `mismatch` marks a value of the wrong kind, for which a union may have another."""

    def __init__(self, keys: _Keys, cause: str, remedy: str, *, mismatch: bool = False) -> None:
        self.keys, self.cause, self.remedy, self.mismatch = keys, cause, remedy, mismatch


def read_toml(path: PathLike) -> dict[str, Any]:
    """The tables of a TOML file in any encoding."""
    text = read_text(path, limit=MOST_SETTINGS_BYTES)
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        cause, _, place = str(error).partition(" (at ")
        found = re.match(r"line (\d+)", place)
        line = int(found[1]) if found else text.rstrip().count("\n") + 1
        remedy = "Write key = value, with text in straight quotes and a point in decimals."
        if "\\" in text.split("\n")[line - 1]:
            remedy = "Put a Windows path in single quotes."
        raise InputError(f"this is not valid TOML ({cause})", remedy, file=path, line=line) from None


def from_mapping(
    cls: type[_Settings],
    mapping: Mapping[str, Any],
    *,
    file: PathLike | None = None,
    base: _Settings | None = None,
) -> _Settings:
    """Build the dataclass `cls`. What `mapping` leaves out comes from `base`, or else from the defaults.

    A field `x_rad` is also set by `x_deg`. A class with a `named` method is also set by a name, or by a
    table with `preset = name` and changes to it. A relative `Path` is taken from the folder of `file`.
    """
    try:
        return typing.cast(_Settings, _Builder(file).table(cls, mapping, (), base))
    except _SettingError as error:
        raise InputError(error.cause, error.remedy, file=file, line=key_line(file, *error.keys)) from None


def key_line(file: PathLike | None, *keys: str | int) -> int | None:
    """The line of a TOML file on which a nested key stands, as nearly as a search by name can tell."""
    if file is None or not Path(file).is_file():
        return None
    lines = [line.partition("#")[0] for line in read_text(file).split("\n")]
    found, places = None, list[int]()
    for key in keys:
        if isinstance(key, int):  # the n-th [[table]] of that name
            found = places[key] if key < len(places) else found
            continue
        pattern = re.compile(rf"(?:^|[\[{{,.])\s*[\"']?{re.escape(key)}[\"']?\s*[=.\]]", re.IGNORECASE)
        places = [k for k in range(found or 0, len(lines)) if pattern.search(lines[k])]
        found = places[0] if places else found
    return None if found is None else found + 1


@dataclasses.dataclass(frozen=True)
class _Builder:
    file: PathLike | None

    def table(self, cls: Any, mapping: Mapping[str, Any], keys: _Keys, base: Any) -> Any:
        hints = typing.get_type_hints(cls)
        fields = {f.name: f for f in dataclasses.fields(cls) if f.init and not f.name.startswith("_")}
        spellings = {re.sub(r"_rad(?=ps$|$|_per_)", "_deg", name): name for name in fields}
        known = spellings | {name: name for name in fields}
        if hasattr(cls, "named") and "preset" in mapping and "preset" not in fields:
            base = self.value(cls, mapping["preset"], (*keys, "preset"))
            mapping = {key: value for key, value in mapping.items() if key != "preset"}
        values: dict[str, Any] = {}
        for key, value in mapping.items():
            here, spelling = (*keys, str(key)), str(key).strip().casefold()
            if spelling not in known:
                raise _SettingError(here, f"{_dotted(here)!r} is not a setting", _advice(spelling, spellings))
            name = known[spelling]
            if name in values:
                raise _SettingError(here, f"{_dotted(here)} is set twice", "Keep one of the two.")
            values[name] = self.value(hints[name], value, here, _default(fields[name], base))
            if spelling != name:
                values[name] = _radians(values[name])
        for spelling, name in spellings.items():
            if name not in values and _default(fields[name], base) is dataclasses.MISSING:
                raise _SettingError(keys, f"{_dotted((*keys, spelling))} is missing", "Add it.")
        try:
            return dataclasses.replace(base, **values) if isinstance(base, cls) else cls(**values)
        except GeorelayError as error:
            blamed = [str(key) for key in mapping if known[str(key).strip().casefold()] in error.cause]
            cause = f"in {_dotted(keys)}, {error.cause}" if keys else error.cause
            raise _SettingError((*keys, *blamed[:1]), cause, error.remedy) from None

    def value(self, hint: Any, value: Any, keys: _Keys, base: Any = None) -> Any:
        origin, parts = typing.get_origin(hint) or hint, typing.get_args(hint)
        if hint is Any:
            return value
        if origin in (Union, types.UnionType):
            return self._one_of(parts, value, keys, base)
        if origin is Literal:
            return _choice(parts, value, keys)
        if origin in (tuple, list, abc.Sequence) and isinstance(value, list | tuple):
            fixed = origin is tuple and parts and parts[-1] is not ...
            if fixed and len(value) != len(parts):
                raise _SettingError(keys, f"{_dotted(keys)} has {len(value)} values", f"Give {len(parts)}.")
            hints = parts if fixed else (parts or (Any,))[:1] * len(value)
            items = [self.value(hints[k], item, (*keys, k)) for k, item in enumerate(value)]
            return items if origin is list else tuple(items)
        if origin in (dict, abc.Mapping) and isinstance(value, Mapping):
            item_hint = parts[1] if parts else Any
            return {key: self.value(item_hint, item, (*keys, key)) for key, item in value.items()}
        if dataclasses.is_dataclass(hint) and hint is not Epoch and isinstance(value, Mapping):
            return self.table(hint, value, keys, base if type(base) is hint else None)
        try:
            return self._single(hint, value, keys)
        except GeorelayError as error:
            raise _SettingError(keys, f"in {_dotted(keys)}, {error.cause}", error.remedy) from None

    def _single(self, hint: Any, value: Any, keys: _Keys) -> Any:
        if hint in (int, float):
            if isinstance(value, Real) and not isinstance(value, bool):
                if isinstance(value, Integral) and abs(int(value)) >= 2**63:
                    raise InputError("the number is too large", "Check it.")
                if hint is float or float(value).is_integer():
                    return hint(value)
        elif hint is Epoch and isinstance(value, str | date):
            return Epoch.parse(value if isinstance(value, str) else value.isoformat())
        elif hint is Path and isinstance(value, str):
            return Path(self.file or "").parent / Path(value).expanduser()
        elif hasattr(hint, "named") and isinstance(value, str):
            return hint.named(value.strip())
        elif isinstance(hint, type) and isinstance(value, hint):
            return value
        raise _mismatch((hint,), value, keys)

    def _one_of(self, hints: tuple[Any, ...], value: Any, keys: _Keys, base: Any) -> Any:
        faults = []
        for hint in hints:
            try:
                return self.value(hint, value, keys, base)
            except _SettingError as error:
                if not (error.mismatch and error.keys == keys):
                    faults.append(error)
        raise faults[0] if faults else _mismatch(hints, value, keys)


def _choice(choices: tuple[Any, ...], value: Any, keys: _Keys) -> Any:
    for choice in choices:
        if str(choice).casefold() == str(value).strip().casefold():
            return choice
    raise _SettingError(keys, f"{_dotted(keys)} is {value!r}", suggest(str(value), map(str, choices)))


def _mismatch(hints: tuple[Any, ...], value: Any, keys: _Keys) -> _SettingError:
    def wanted(hint: Any) -> str:
        if typing.get_origin(hint) in (tuple, list, abc.Sequence):
            return f"a list, or [[{_dotted(keys)}]] tables"
        return _WANTED.get(hint) or ("a name or a table" if hasattr(hint, "named") else "a table")

    kinds = " or ".join(dict.fromkeys(wanted(hint) for hint in hints if hint is not types.NoneType))
    return _SettingError(keys, f"{_dotted(keys)} is {value!r:.60}", f"Give {kinds}.", mismatch=True)


def _advice(key: str, spellings: Mapping[str, str]) -> str:
    with_unit = [name for name in spellings if name.rpartition("_")[0] == key]
    return f"Did you mean {with_unit[0]!r}?" if with_unit else suggest(key, spellings)


def _default(field: dataclasses.Field[Any], base: Any) -> Any:
    if base is not None:
        return getattr(base, field.name)
    return field.default if field.default_factory is dataclasses.MISSING else field.default_factory()


def _radians(degrees: Any) -> Any:
    if isinstance(degrees, tuple | list):
        return type(degrees)(map(_radians, degrees))
    return None if degrees is None else math.radians(degrees)


def _dotted(keys: _Keys) -> str:
    return "".join(f"[{key + 1}]" if isinstance(key, int) else f".{key}" for key in keys).removeprefix(".")
