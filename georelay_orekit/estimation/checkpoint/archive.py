"""The checkpoint's file: a ZIP archive of one JSON document and its arrays' bytes. Nothing is pickled."""

import json
import zipfile
import zlib
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from ...backend.forces import Forces
from ...backend.runtime.jvm import class_name
from ...core.errors import InputError
from ...core.files import PathLike, atomic_file
from ..filtering.sequential import SequentialFilter
from ..observation.range_table import NEVER_NS
from ..settings import FilterSettings
from ..state.model import Model
from . import version1
from .codec import Decoder, Encoder

FORMAT, VERSION = "georelay-checkpoint", 2
_DOCUMENT, _BLOCK = "checkpoint.json", "arrays.bin"
_MOST_BYTES = 2**31  # unpacked; a day of waiting at 10 Hz is a quarter of this
_DAMAGE = (
    OSError,
    EOFError,
    ValueError,
    LookupError,
    TypeError,
    RuntimeError,
    zipfile.BadZipFile,
    zlib.error,
)


def write_checkpoint(path: PathLike, sequence: SequentialFilter) -> None:
    """All that the filter needs to go on as if it had not stopped."""
    settings, links, memory, encoder = (
        sequence.model.settings,
        sequence.model.links,
        sequence.memory,
        Encoder(),
    )
    forces = settings.forces
    content = {
        "settings": settings if isinstance(forces, Forces) else replace(settings, forces=()),
        "force_models": [] if isinstance(forces, Forces) else [class_name(model) for model in forces],
        "links": [(link, links.stations.get(link.name)) for link in links.known],
        "prior": sequence.prior,
        "now": sequence.now,
        "earlier_log": sequence.log,
        "timers": sequence.timers,
        "ranges": memory.ranges.between(-NEVER_NS, NEVER_NS),
        "plan": memory.plan,
        "references": list(memory.legs.values()),
        "marks": memory.marks,
        "probes": memory.probes,
        "lessons": memory.lessons,
        "rejected": memory.rejected,
    }
    document = {
        "format": FORMAT,
        "version": VERSION,
        "filter": {k: encoder.encode(v) for k, v in content.items()},
    }
    with (
        atomic_file(path) as stream,
        zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
    ):
        archive.writestr(_DOCUMENT, json.dumps(document | {"records": encoder.records}))
        archive.writestr(_BLOCK, bytes(encoder.block))


def read_checkpoint(path: PathLike, forces: Sequence[Any] | None) -> SequentialFilter:
    """The filter that this release or an earlier one wrote."""
    try:
        with zipfile.ZipFile(Path(path)) as archive:
            if sum(member.file_size for member in archive.infolist()) > _MOST_BYTES:
                raise ValueError("it is too large")
            document = json.loads(archive.read(_DOCUMENT))
            _check_version(document, path)
            if document["version"] == 1:
                content = {name: version1.decode(value, archive) for name, value in document.items()}
            else:
                decoder = Decoder(document["records"], archive.read(_BLOCK))
                content = {name: decoder.decode(value) for name, value in document["filter"].items()}
        sequence = SequentialFilter(
            Model(_with_forces(content["settings"], content["force_models"], forces, path))
        )
        (version1.restore if document["version"] == 1 else _restore)(sequence, content)
    except FileNotFoundError:
        raise InputError("there is no such file", "Check the path.", file=path) from None
    except InputError:
        raise
    except _DAMAGE as error:
        raise InputError(
            f"it is not a whole checkpoint ({error})", "Give a file that LiveFilter.save wrote.", file=path
        ) from None
    return sequence


def _restore(sequence: SequentialFilter, content: dict[str, Any]) -> None:
    for link, station in content["links"]:
        sequence.model.links.number(link, station)
    memory, sequence.prior, sequence.now = sequence.memory, content["prior"], content["now"]
    sequence.log, sequence.timers, memory.plan = content["earlier_log"], content["timers"], content["plan"]
    memory.ranges.add(content["ranges"])
    memory.rejected = content["rejected"]
    memory.legs = {leg.start_ns: leg for leg in content["references"]}
    memory.marks, memory.probes, memory.lessons = (
        list(content[name]) for name in ("marks", "probes", "lessons")
    )


def _check_version(document: dict[str, Any], path: PathLike) -> None:
    if document["format"] != FORMAT:
        raise ValueError("it is another kind of archive")
    if document["version"] not in range(1, VERSION + 1):
        raise InputError(
            f"the checkpoint has version {document['version']}, and this release reads up to {VERSION}",
            "Upgrade georelay-orekit.",
            file=path,
        )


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
