"""Argument checks that give one clear error."""

import difflib
import math
import re
import warnings
from collections.abc import Iterable
from numbers import Real

from .errors import GeorelayWarning, InputError

# A frame or a time scale that is spelt nearly alike is another one, and gives a wrong orbit without an error.
_NEVER_GUESSED = re.compile(
    r"(time_?)?(utc|ut1|gps|gal|glo|bdt|tai|tt|tdb|tcb|tcg)|[gi]crf|itrf[-0-9]*|eme2000|j2000|teme|[mt]od|[ct]irs"
)
_LOWEST_CARRIER_HZ = 1e8  # below this the ionosphere bends a path, and its delay is no longer 1/f²


def require_positive(**values: float) -> None:
    """Each named value is a finite number above zero."""
    for name, value in values.items():
        if not (_is_finite(value) and value > 0):
            raise InputError(f"{name} is {value!r}", "Give a finite number above zero.")


def require_non_negative(**values: float) -> None:
    """Each named value is a finite number, zero or above."""
    for name, value in values.items():
        if not (_is_finite(value) and value >= 0):
            raise InputError(f"{name} is {value!r}", "Give a finite number, zero or above.")


def require_finite(**values: float) -> None:
    """Each named value is a finite number."""
    for name, value in values.items():
        if not _is_finite(value):
            raise InputError(f"{name} is {value!r}", "Give a finite number.")


def check_carrier(carrier_hz: float, *, ionosphere: bool) -> None:
    """One in another unit is refused if the `ionosphere` is computed from it, and else gets a warning."""
    require_positive(carrier_hz=carrier_hz)
    if carrier_hz < _LOWEST_CARRIER_HZ:
        error = InputError(f"the carrier is {carrier_hz:g} Hz", "Give it in hertz, such as 27e9.")
        if ionosphere:
            raise error
        warnings.warn(str(error), GeorelayWarning, stacklevel=3)


def suggest(word: str, choices: Iterable[str]) -> str:
    """A remedy for a word that is not among the choices: the nearest one, or else the list."""
    known = {choice.casefold(): choice for choice in choices}
    near = difflib.get_close_matches(word.casefold(), known, n=1)
    if near and not _NEVER_GUESSED.fullmatch(near[0]):
        return f"Did you mean {known[near[0]]!r}?"
    names = list(known.values())
    return f"Choose from {', '.join(names[:30])}{', ...' if len(names) > 30 else '.'}"


def _is_finite(value: object) -> bool:
    return isinstance(value, Real) and math.isfinite(value)
