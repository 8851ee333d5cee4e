"""Which orbit format a text is in. A new format needs a signature and a parser here."""

from ..core.errors import InputError
from ..core.files import PathLike
from . import sp3, tle
from .listing import Entry


def parse_orbit_text(text: str, file: PathLike) -> list[Entry]:
    """Everything that the text holds, by the first parser whose signature is near its start."""
    for signature, parse in ((sp3.SIGNATURE, sp3.parse_sp3), (tle.SIGNATURE, tle.parse_tle)):
        if signature.search(text[:20_000]):
            return parse(text)
    raise InputError("it is in no orbit format that can be read")
