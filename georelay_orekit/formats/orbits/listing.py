"""What a parser finds in an orbit file, and how a user's word picks one satellite from it."""

from __future__ import annotations

import os
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path

from ...backend.sgp4 import ElementSet
from ...core.checks import suggest
from ...core.errors import InputError
from ...core.files import PathLike
from ...core.trajectory import Orbit
from ..text.ccsds import Field

_ALPHA_5 = "ABCDEFGHJKLMNPQRSTUVWXYZ"  # stand for 10 to 33 in the first of five places


@dataclass(frozen=True)
class Entry:
    """One element set, table of states or other orbit of one satellite."""

    identity: str
    """The same in all of a satellite's entries: its catalogue number, SP3 id or name."""
    name: str
    content: ElementSet | Orbit | InputError
    """An error stands for a damaged element set, which must not block the rest of a catalogue."""
    aliases: tuple[str, ...] = ()
    """Other words that pick it, such as the international designator."""
    anonymous: bool = False
    """Whether the file names no satellite, so that the file's own name stands in."""
    cautions: tuple[str, ...] = ()
    """What to warn of, if this satellite is asked for."""
    file: PathLike = ""


def anonymous_entry(table: Orbit, file: PathLike) -> Entry:
    """The entry of a table whose file names no satellite."""
    stem = Path(re.sub(r"\.(gz|Z)$", "", os.fspath(file))).stem
    return Entry(stem, stem, table, anonymous=True)


def object_entry(fields: Mapping[str, Field], orbit: Orbit, file: PathLike) -> Entry:
    """The entry of a CCSDS message, under its `OBJECT_NAME` and `OBJECT_ID`."""
    given = (fields[key].value for key in ("OBJECT_NAME", "OBJECT_ID") if key in fields)
    names = list(dict.fromkeys(name for name in given if name.upper() not in ("", "UNKNOWN")))
    return (
        Entry(" ".join(names), names[0], orbit, tuple(names[1:])) if names else anonymous_entry(orbit, file)
    )


def by_satellite(entries: Iterable[Entry]) -> dict[str, list[Entry]]:
    """Each satellite's entries under its latest name, with the identity added where two share a name."""
    groups: dict[str, list[Entry]] = {}
    for entry in entries:
        groups.setdefault(_plain(entry.identity), []).append(entry)
    named: dict[str, list[list[Entry]]] = {}
    for group in groups.values():
        name = next((entry.name for entry in reversed(group) if entry.name), group[0].identity)
        named.setdefault(name, []).append(group)
    return {
        name if len(namesakes) == 1 else f"{name} ({group[0].identity})": group
        for name, namesakes in named.items()
        for group in namesakes
    }


def choose(satellites: dict[str, list[Entry]], wanted: str | None) -> str:
    """The key of the satellite that `wanted` names, or of the only one."""
    first, *others = satellites
    if wanted is None and others:
        raise InputError(
            f"it holds {len(satellites)} satellites", f"Name one with --satellite. {suggest('', satellites)}"
        )
    if wanted is None or (not others and satellites[first][0].anonymous):
        return first
    for words_of in (_own_words, _other_words):
        found = [
            key for key, group in satellites.items() if _plain(wanted) in map(_plain, words_of(key, group))
        ]
        if len(found) == 1:
            return found[0]
        if found:
            raise InputError(
                f"{len(found)} satellites answer to {wanted!r}",
                f"Give the catalogue number or the whole name. {suggest('', found)}",
            )
    raise InputError(f"it holds no satellite {wanted!r}", _hint(wanted, list(satellites)))


def _own_words(key: str, group: list[Entry]) -> list[str]:
    return [key, group[0].identity]


def _other_words(_: str, group: list[Entry]) -> set[str]:
    """Names and aliases. `JASON 2 (OSTM)` also answers to `JASON 2` and to `OSTM`."""
    names = {entry.name for entry in group}
    parts = {part for name in names for part in re.split(r"[()\[\]]", name) if part.strip()}
    return names | parts | {alias for entry in group for alias in entry.aliases}


def _hint(wanted: str, keys: list[str]) -> str:
    alike = [key for key in keys if _plain(wanted) in _plain(key)]
    return suggest("", alike) if alike else suggest(wanted, keys)


def _plain(word: str) -> str:
    """Without letter case, separators or leading zeros, and with an Alpha-5 number decoded."""
    word = " ".join(re.sub(r"[-_]", " ", word.upper()).split())
    if re.fullmatch(f"[{_ALPHA_5}][0-9]{{4}}", word):
        return f"{_ALPHA_5.index(word[0]) + 10}{word[1:]}"
    if word.isdecimal():
        return word.lstrip("0") or "0"
    return re.sub(r"(?<![0-9]) | (?![0-9])", "", word)  # TIANLIAN 1-01 is not TIANLIAN 10-1
