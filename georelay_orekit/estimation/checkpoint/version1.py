"""Version 1 of the checkpoint, which knew one-way ranges only, and named the classes of its day."""

import io
import zipfile
from dataclasses import replace
from typing import Any

import numpy as np

from ...core.measurements import ONE_WAY, Measurements
from ...core.time.epochs import Epochs
from ...core.time.scales import SECOND
from ..faults.event_log import EventLog
from ..filtering.sequential import SequentialFilter
from ..motion.reference import COLUMNS, Leg
from ..observation.link_states import self_calibrating
from ..observation.links import STATUS, Link
from ..state.gaussian import Gaussian, Layout
from ..state.model import Model
from ..state.snapshot import Snapshot
from .schema import RECORDS

# Classes whose keys version 2 has kept. Any other is read as a dictionary.
_RECORD_OF = {
    **{
        "FilterSettings": "settings",
        "LeoErrors": "leo_errors",
        "ClockNoise": "clock_noise",
        "Forces": "forces",
    },
    **{
        "AccelerationNoise": "accelerations",
        "PaperSettings": "paper_settings",
        "Burn": "burn",
        "Epoch": "time",
    },
    **{
        "Prior": "prior",
        "Variable": "state",
        "Push": "acceleration_term",
        "Change": "change",
        "Event": "event",
    },
    **{"Timers": "timers", "Spell": "rejections"},
}
_RENAMED = {"rejections": "count"}


def decode(value: Any, archive: zipfile.ZipFile) -> Any:
    """One value of the document."""
    match value:
        case list():
            return tuple(decode(entry, archive) for entry in value)
        case {"array": number}:
            return np.load(io.BytesIO(archive.read(f"{number}.npy")), allow_pickle=False)
        case {"class": name, "fields": dict(fields)}:
            values = {key: decode(entry, archive) for key, entry in fields.items()}
            if name not in _RECORD_OF:
                return values
            kind, attributes = RECORDS[_RECORD_OF[name]]
            return kind(**{attributes[_RENAMED.get(key, key)]: entry for key, entry in values.items()})
        case {"entries": dict(entries)}:
            return {key: decode(entry, archive) for key, entry in entries.items()}
        case {"number": text}:
            return float(text)
    return value


def restore(sequence: SequentialFilter, content: dict[str, Any]) -> None:
    """Fill a new filter. From here on it also learns, and watches the hardware."""
    model, memory, timers = sequence.model, sequence.memory, content["timers"]
    sequence.prior, sequence.log, sequence.timers = content["prior"], _log(content["journal"]), timers
    memory.plan = content["plan"]
    if (rows := content["backlog"]) is not None:
        epochs = Epochs(rows.pop("epochs")["gps_ns"])
        memory.ranges.add(model.links.take(Measurements(epochs, **rows)))
    if content["track"] is not None:
        memory.marks = [_snapshot(model, mark) for mark in content["marks"]]
        sequence.now = now = _snapshot(model, content["track"])
        memory.legs = {snapshot.leg.start_ns: snapshot.leg for snapshot in (*memory.marks, now)}
        timers.started_ns = timers.window_end_ns = memory.marks[0].time_ns
        timers.given_ns = timers.lesson_ns = now.time_ns + 1
        if model.settings.adapt:
            memory.probes, timers.probe_ns = [self_calibrating(memory.marks[0], loosen=True)], now.time_ns + 1


def _snapshot(model: Model, track: dict[str, Any]) -> Snapshot:
    seen_ns, belief, leg = track["last_seen_ns"], track["belief"], Leg(**track["leg"])
    numbers = {name: model.links.number(Link(name, ONE_WAY)) for name in (*seen_ns, *track["suspects"])}
    links = np.zeros(len(model.links.known), STATUS)
    for name, time_ns in seen_ns.items():
        links["seen_s"][numbers[name]] = time_ns / SECOND
    for name, (strikes, miss) in track["suspects"].items():
        links["strikes"][numbers[name]], links["last_miss"][numbers[name]] = strikes, miss
    return Snapshot(
        time_ns=track["time_ns"],
        leg=replace(
            leg, coefficients=np.pad(leg.coefficients, ((0, 0), (0, COLUMNS - leg.coefficients.shape[1])))
        ),
        estimate=Gaussian(Layout(belief["variables"]), belief["mean"], belief["covariance"]),
        levels=model.stated._replace(**track["levels"]),
        last_tag_ns=max(seen_ns.values(), default=track["time_ns"]),
        started_ns=track["time_ns"],
        cost=track["cost"],
        watch=track["watch"],
        links=links,
        open_changes=track["open_changes"],
        log=_log(track["journal"]),
    )


def _log(journal: dict[str, Any]) -> EventLog:
    spells = {Link(name, ONE_WAY): spell for name, spell in journal["spells"].items()}
    return EventLog(journal["closed"], spells, journal["recent_tags_ns"])
