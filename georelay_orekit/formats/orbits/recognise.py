"""Which orbit format a text is in. A new format needs a signature and a parser here."""

import re
from collections.abc import Callable

from ...core.errors import InputError
from ...core.files import PathLike
from . import earth_explorer, ems, rinex, sp3, stk, tle
from .ccsds import oem, omm, omm_tables, opm
from .listing import Entry, anonymous_entry
from .trajectory_csv import is_trajectory_csv, parse_trajectory_csv

_HEAD = 20_000  # characters: room for a title and comments above the signature

# In order: Space-Track's OMMs quote their TLE, and a comment in any format may.
_FORMATS: tuple[tuple[re.Pattern[str], Callable[[str, PathLike], list[Entry]]], ...] = (
    (oem.KVN_SIGNATURE, oem.parse_oem_kvn),
    (oem.XML_SIGNATURE, oem.parse_oem_xml),
    (opm.KVN_SIGNATURE, opm.parse_opm_kvn),
    (opm.XML_SIGNATURE, opm.parse_opm_xml),
    (earth_explorer.SIGNATURE, earth_explorer.parse_earth_explorer),
    (omm.KVN_SIGNATURE, lambda text, _: omm.parse_omm_kvn(text)),
    (omm.XML_SIGNATURE, lambda text, _: omm.parse_omm_xml(text)),
    (omm_tables.JSON_SIGNATURE, lambda text, _: omm_tables.parse_omm_json(text)),
    (omm_tables.CSV_SIGNATURE, omm_tables.parse_omm_csv),
    (sp3.SIGNATURE, lambda text, _: sp3.parse_sp3(text)),
    (stk.SIGNATURE, stk.parse_stk),
    (rinex.SIGNATURE, rinex.parse_rinex),
    (ems.SIGNATURE, ems.parse_ems),
    (tle.SIGNATURE, lambda text, _: tle.parse_tle(text)),
)
_OTHER_MESSAGE = re.compile(r"CCSDS_([A-Z]{3})_VERS", re.I)
_READABLE = (
    "Give TLE, OMM, OEM, OPM, SP3, STK .e, Earth Explorer, trajectory CSV, RINEX navigation or an EGNOS log."
)


def parse_orbit_text(text: str, file: PathLike) -> list[Entry]:
    """Everything that the text holds, by the first parser whose signature is near its start."""
    head = text[:_HEAD]
    for signature, parse in _FORMATS:
        if signature.search(head):
            return parse(text, file)
    if other := _OTHER_MESSAGE.search(head):
        kind = other[1].upper()
        what = "holds tracking data, not an orbit" if kind == "TDM" else "is not read as an orbit"
        raise InputError(
            f"it is a CCSDS {kind}, which {what}", _READABLE, line=head.count("\n", 0, other.start()) + 1
        )
    if is_trajectory_csv(head):
        tables = parse_trajectory_csv(text, file)
        return [Entry(t.name, t.name, t) if t.name else anonymous_entry(t, file) for t in tables]
    raise InputError("it is in no orbit format that is known here", _READABLE)
