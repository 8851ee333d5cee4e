"""A short name for a case's settings, which changes with anything that could change its trials."""

import hashlib
from collections.abc import Iterable, Mapping
from dataclasses import fields, is_dataclass
from numbers import Integral, Real
from typing import Any

import numpy as np

from .. import __version__
from ..backend.runtime.pickling import dumps, recipe
from .trial import Setup


def fingerprints(setups: Iterable[Setup]) -> list[str]:
    """They cover defaults, the content of orbit files and the release, but no name, comment or path."""
    seen: dict[int, tuple[Any, str]] = {}  # cases share their orbits, which may be large

    def digest(value: Any) -> str:
        if id(value) not in seen:
            seen[id(value)] = value, hashlib.sha256(content(value)).hexdigest()  # holding it keeps its id
        return seen[id(value)][1]

    def content(value: Any) -> bytes:
        if value is None or isinstance(value, str):
            return ascii(value).encode()
        if isinstance(value, Real):
            whole = isinstance(value, Integral) or float(value).is_integer()
            return repr(int(value) if whole else float(value)).encode()  # type: ignore[call-overload]
        if isinstance(value, np.ndarray):
            return value.tobytes()
        if remade := recipe(value):
            parts = list(remade[1])
        elif is_dataclass(value):
            parts = [part for field in fields(value) for part in (field.name, getattr(value, field.name))]
        elif isinstance(value, Mapping):
            parts = [part for pair in value.items() for part in pair]
        elif isinstance(value, list | tuple):
            parts = list(value)
        else:
            return dumps(value)
        return " ".join([type(value).__name__, *map(digest, parts)]).encode()

    return [digest((__version__, setup))[:16] for setup in setups]
