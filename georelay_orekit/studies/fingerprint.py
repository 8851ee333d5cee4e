"""A short name for a case's settings, by which a folder's trials are found again.

The schema: the SHA-256 of a JSON value, in which each part of a list or a table stands as its own digest.

| what | its value |
|---|---|
| a number | itself, with 2.0 as 2 |
| settings | a table of the keys that are not at their default |
| named LEOs | a list of pairs, since their order matters |
| a table of states | its times, positions, velocities, frame, name and breaks |
| element sets | their fields, the name, and which one is chosen |

No class, module or release is named. The keys are those of a study file, so they are stable, and a new
setting changes nothing until it is used. `tests/studies/test_fingerprint.py` pins the result.
"""

import hashlib
import json
from collections.abc import Callable, Iterable, Mapping
from dataclasses import MISSING, Field, fields, is_dataclass
from functools import cache
from numbers import Integral, Real
from typing import Any

import numpy as np

from ..backend.runtime.pickling import dumps, recipe
from ..backend.sgp4 import ElementSet
from ..core.time.epochs import Epoch, Epochs
from ..core.trajectory import Trajectory
from ..ephemeris.message import Message
from ..simulation.elements import KeplerianOrbit
from .trial import Setup

LENGTH = 16
_SETUP_KEYS = ("scenario", "filter", "method", "smooth", "settle_fraction")


def fingerprints(setups: Iterable[Setup]) -> list[str]:
    """They follow each setting and the content of each file, but no spelling, comment or path."""
    digest = setting_digests()
    return [digest(setup)[:LENGTH] for setup in setups]


class Digests:
    """The SHA-256 of each value's content, worked out once, since cases share their large orbits."""

    def __init__(self, content: Callable[[Any, "Digests"], bytes]) -> None:
        self._content = content
        self._seen: dict[int, tuple[Any, str]] = {}  # holding a value keeps its id

    def __call__(self, value: Any) -> str:
        if id(value) not in self._seen:
            self._seen[id(value)] = value, hashlib.sha256(self._content(value, self)).hexdigest()
        return self._seen[id(value)][1]


def setting_digests() -> Digests:
    """Digests by this schema."""
    return Digests(_content)


def changed_fields(value: Any, digest: Digests) -> dict[str, Any]:
    """Those of a dataclass that are not at their default."""
    given = ((field.name, getattr(value, field.name), _default(field)) for field in fields(value))
    return {name: own for name, own, usual in given if usual is MISSING or digest(own) != digest(usual)}


def plain_number(value: Real) -> int | float:
    """One spelling for each number."""
    whole = isinstance(value, Integral) or float(value).is_integer()
    return int(value) if whole else float(value)  # type: ignore[call-overload]


@cache
def _default(field: Field[Any]) -> Any:
    return field.default if field.default_factory is MISSING else field.default_factory()


def _content(value: Any, digest: Digests) -> bytes:
    if value is None or isinstance(value, str):
        return json.dumps(value).encode()
    if isinstance(value, Real):
        return json.dumps(plain_number(value)).encode()
    if isinstance(value, np.ndarray | np.bool_):
        array = np.asarray(value)
        if not array.ndim:
            return _content(array.item(), digest)
        return array.astype("<f8" if array.dtype.kind == "f" else "<i8").tobytes()
    parts = _parts(value, digest)
    if parts is None:
        return dumps(value)  # an orbit of the user's own class
    if isinstance(parts, dict):
        return json.dumps({key: digest(part) for key, part in parts.items()}, sort_keys=True).encode()
    return json.dumps([digest(part) for part in parts]).encode()


def _parts(value: Any, digest: Digests) -> dict[str, Any] | Iterable[Any] | None:
    if isinstance(value, Setup):
        own = value.scenario, value.filter, value.method, value.smooth, value.settle_fraction
        return dict(zip(_SETUP_KEYS, own, strict=True))
    if isinstance(value, Epoch | Epochs):
        return {"gps_ns": value.gps_ns}
    if isinstance(value, Trajectory):
        return value.epochs, value.position_m, value.velocity_mps, value.frame, value.name, value.breaks
    if isinstance(value, ElementSet):
        return {"tle": value.tle}
    if isinstance(value, KeplerianOrbit):
        return {"elements": value.elements, "epoch": value.epoch, "name": value.name}
    if isinstance(value, Message):
        return {"message": bytes(value).hex(), "name": value.name}
    if remade := recipe(value):
        return remade[1]
    if is_dataclass(value):
        return changed_fields(value, digest)
    if isinstance(value, Mapping):
        return list(value.items())
    return value if isinstance(value, list | tuple) else None
