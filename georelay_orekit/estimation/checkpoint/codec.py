"""Between the filter's values and a list of JSON records, with all arrays in one block of bytes."""

import math
from typing import Any

import numpy as np

from ..observation.links import STATUS
from .schema import LINK_STATUS, RECORDS

_NAMES = {record.kind: name for name, record in RECORDS.items()}
_TYPES = {"f": "<f8", "i": "<i8", "b": "?"}


class Encoder:
    """A value that occurs twice is stored once."""

    def __init__(self) -> None:
        self.records: list[dict[str, Any]] = []
        self.block = bytearray()
        self._places: dict[int, tuple[int, Any]] = {}

    def encode(self, value: Any) -> Any:
        """As plain JSON, which may refer to `records` and `block`."""
        if type(value) in _NAMES:
            if id(value) not in self._places:
                name = _NAMES[type(value)]
                keys = {
                    key: self.encode(getattr(value, own)) for key, own in RECORDS[name].attributes.items()
                }
                self._places[id(value)] = len(self.records), value  # holding it keeps its id
                self.records.append({"record": name} | keys)
            return {"ref": self._places[id(value)][0]}
        if isinstance(value, np.ndarray):
            if value.dtype == STATUS:
                return {"link_status": {key: self.encode(value[own]) for key, own in LINK_STATUS.items()}}
            described = {"type": value.dtype.kind, "shape": value.shape, "offset": len(self.block)}
            self.block += value.astype(_TYPES[value.dtype.kind]).tobytes()
            return described
        if isinstance(value, dict):
            return {"pairs": [self.encode(pair) for pair in value.items()]}
        if isinstance(value, list | tuple):
            return [self.encode(entry) for entry in value]
        if isinstance(value, float) and not math.isfinite(value):
            return {"number": str(value)}
        return value.item() if isinstance(value, np.generic) else value


class Decoder:
    """A record refers only to those before it."""

    def __init__(self, records: list[dict[str, Any]], block: bytes) -> None:
        self._block, self._values = block, list[Any]()
        for stored in records:
            kind, attributes = RECORDS[stored["record"]]
            self._values.append(
                kind(**{attributes[k]: self.decode(v) for k, v in stored.items() if k != "record"})
            )

    def decode(self, value: Any) -> Any:
        """What `Encoder.encode` was given, with tuples for lists."""
        match value:
            case list():
                return tuple(self.decode(entry) for entry in value)
            case {"ref": place}:
                return self._values[place]
            case {"type": kind, "shape": shape, "offset": offset}:
                return (
                    np.frombuffer(self._block, _TYPES[kind], math.prod(shape), offset).reshape(shape).copy()
                )
            case {"link_status": dict(columns)}:
                table = np.zeros(columns["strikes"]["shape"], STATUS)
                for key, column in columns.items():
                    table[LINK_STATUS[key]] = self.decode(column)
                return table
            case {"pairs": pairs}:
                return dict(self.decode(pairs))
            case {"number": text}:
                return float(text)
        return value
