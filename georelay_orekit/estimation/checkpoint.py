"""Checkpoints: a tracker as a ZIP archive of one JSON document and NumPy arrays. Nothing is pickled.

The document names each value's class and fields. So renaming either, or changing what a field means, needs
a new `VERSION` and a migration here; a new field with a default needs neither.
"""

import io
import json
import zipfile
import zlib
from collections.abc import Sequence
from dataclasses import fields, is_dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from ..backend.forces import Forces
from ..core.burn import Burn
from ..core.errors import InputError
from ..core.files import PathLike, atomic_file
from ..core.measurements import Measurements
from ..core.noise import ClockNoise, LeoErrors
from ..core.time.epochs import Epoch, Epochs
from .faults.event_log import Journal, Spell
from .filtering.kernel_call import NEVER_NS
from .filtering.sequential import Timers, Tracker
from .motion.reference import Leg
from .results.events import Event
from .settings import AccelerationNoise, FilterSettings, PaperSettings
from .startup.cold_start import Prior
from .state.gaussian import Belief, Push, Variable
from .state.model import Levels, Model
from .state.snapshot import Change, Track

FORMAT, VERSION = "georelay-checkpoint", 1
_DOCUMENT = "checkpoint.json"
_MOST_BYTES = 2**31  # unpacked; a day of waiting at 10 Hz is a quarter of this
_SETTINGS = (FilterSettings, AccelerationNoise, PaperSettings, LeoErrors, ClockNoise, Forces, Burn)
_FILTER = (Track, Leg, Belief, Variable, Push, Levels, Change, Journal, Spell, Timers, Prior)
_CLASSES: dict[str, Any] = {c.__name__: c for c in (*_SETTINGS, *_FILTER, Epoch, Epochs, Event, Measurements)}
_KEPT = ("prior", "track", "marks", "plan", "journal", "timers")


def write_checkpoint(path: PathLike, tracker: Tracker) -> None:
    """All that the tracker needs to go on as if it had not stopped."""
    settings, arrays = tracker.model.settings, list[Any]()
    own_forces = not isinstance(settings.forces, Forces)
    content = {name: getattr(tracker, name) for name in _KEPT} | {
        "settings": replace(settings, forces=()) if own_forces else settings,
        "force_models": [] if isinstance(settings.forces, Forces) else _class_names(settings.forces),
        "backlog": tracker.backlog.between(-NEVER_NS, NEVER_NS),
    }
    document = {"format": FORMAT, "version": VERSION} | {k: _encode(v, arrays) for k, v in content.items()}
    with atomic_file(path) as stream, zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr(_DOCUMENT, json.dumps(document))
        for number, array in enumerate(arrays):
            with archive.open(f"{number}.npy", "w") as member:
                np.save(member, array, allow_pickle=False)


def read_checkpoint(path: PathLike, forces: Sequence[Any] | None) -> Tracker:
    """The tracker that was written."""
    try:
        with zipfile.ZipFile(Path(path)) as archive:
            if sum(member.file_size for member in archive.infolist()) > _MOST_BYTES:
                raise ValueError("it is too large")
            document = json.loads(archive.read(_DOCUMENT))
            _check_version(document, path)
            content = {name: _decode(value, archive) for name, value in document.items()}
        tracker = Tracker(Model(_with_forces(content["settings"], content["force_models"], forces, path)))
        for name in _KEPT:
            setattr(tracker, name, list(content[name]) if name == "marks" else content[name])
        if content["backlog"] is not None:
            tracker.backlog.add(content["backlog"])
    except FileNotFoundError:
        raise InputError("there is no such file", "Check the path.", file=path) from None
    except InputError:
        raise
    except (
        OSError,
        EOFError,
        ValueError,
        LookupError,
        TypeError,
        RuntimeError,
        zipfile.BadZipFile,
        zlib.error,
    ) as error:
        raise InputError(
            f"it is not a whole checkpoint ({error})", "Give a file that LiveFilter.save wrote.", file=path
        ) from None
    return tracker


def _check_version(document: dict[str, Any], path: PathLike) -> None:
    if document["format"] != FORMAT:
        raise ValueError("it is another kind of archive")
    if document["version"] != VERSION:
        raise InputError(
            f"the checkpoint has version {document['version']}, and this release reads up to {VERSION}",
            "Upgrade georelay-orekit.",
            file=path,
        )


def _class_names(models: Sequence[Any]) -> list[str]:
    return [str(model.getClass().getSimpleName()) for model in models]


def _with_forces(
    settings: FilterSettings, stored: Sequence[str], given: Sequence[Any] | None, path: PathLike
) -> FilterSettings:
    if given is None and stored:
        raise InputError(
            f"the filter ran with Orekit force models ({', '.join(stored)})",
            "Pass them as `forces`.",
            file=path,
        )
    return settings if given is None else replace(settings, forces=given)


def _encode(value: Any, arrays: list[Any]) -> Any:
    if isinstance(value, np.ndarray):
        arrays.append(value)
        return {"array": len(arrays) - 1}
    if isinstance(value, Belief):
        value = replace(value, link=None)  # only the smoother reads it
    if type(value).__name__ in _CLASSES:
        names = [field.name for field in fields(value)] if is_dataclass(value) else value._fields
        return {
            "class": type(value).__name__,
            "fields": {n: _encode(getattr(value, n), arrays) for n in names},
        }
    if isinstance(value, dict):
        return {"entries": {key: _encode(entry, arrays) for key, entry in value.items()}}
    if isinstance(value, list | tuple):
        return [_encode(entry, arrays) for entry in value]
    if isinstance(value, float) and not np.isfinite(value):
        return {"number": str(value)}
    return value.item() if isinstance(value, np.generic) else value


def _decode(value: Any, archive: zipfile.ZipFile) -> Any:
    match value:
        case list():
            return tuple(_decode(entry, archive) for entry in value)
        case {"array": number}:
            return np.load(io.BytesIO(archive.read(f"{number}.npy")), allow_pickle=False)
        case {"class": name, "fields": dict(values)}:
            return _CLASSES[name](**{field: _decode(entry, archive) for field, entry in values.items()})
        case {"entries": dict(entries)}:
            return {key: _decode(entry, archive) for key, entry in entries.items()}
        case {"number": text}:
            return float(text)
    return value
