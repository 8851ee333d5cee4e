"""The rows of an OEM's states, spelt by NumPy a column at a time. Python's formatting is slow."""

from collections.abc import Iterator
from functools import cache

import numpy as np
from numpy.typing import NDArray

from ....core.errors import InputError
from ....core.types import Floats

_DECIMALS = (9, 9, 9, 12, 12, 12)  # of kilometres: 1 µm and 1 nm/s
_ROWS_AT_ONCE = 8192
_Letters = NDArray[np.uint8]


def state_rows(template: str, times: NDArray[np.str_], states: Floats) -> Iterator[bytes]:
    """Blocks of rows. The template has a `%s` for the time and for each of the six numbers, in kilometres."""
    if np.abs(states[:, :3]).max() > 1e12 or np.abs(states[:, 3:]).max() > 1e9:
        raise InputError("a state is far too large for an Earth orbit", "Give metres and metres a second.")
    fixed = [np.frombuffer(part.encode(), np.uint8) for part in template.split("%s")]
    letters = times.view(np.uint32).reshape(len(times), -1)[:, : len(times[0])]
    for first in range(0, len(times), _ROWS_AT_ONCE):
        rows = slice(first, first + _ROWS_AT_ONCE)
        cells = [letters[rows].astype(np.uint8), *map(_kilometres, states[rows].T, _DECIMALS)]
        margins = [np.broadcast_to(part, (len(cells[0]), len(part))) for part in fixed]
        parts = [margins[0], *(part for pair in zip(cells, margins[1:], strict=True) for part in pair)]
        yield np.hstack(parts).tobytes().replace(b"\0", b"")


def _kilometres(metres: Floats, decimals: int) -> _Letters:
    """A row of letters for each number, in which zero bytes stand for no letter."""
    count = np.rint(np.abs(metres) * 10.0 ** (decimals - 3)).astype(np.int64)
    width = max(len(str(count.max())), decimals + 1)
    groups, rest = np.empty((len(count), (width + 3) // 4), np.uint32), count
    for place in reversed(range(groups.shape[1])):
        higher = rest // 10_000
        groups[:, place], rest = _four_digits().take(rest - higher * 10_000), higher
    digits, whole = groups.view(np.uint8)[:, -width:], width - decimals
    text = np.empty((len(count), width + 2), np.uint8)
    text[:, 0], text[:, whole + 1] = (metres < 0) * ord("-"), ord(".")
    text[:, 1 : whole + 1], text[:, whole + 2 :] = digits[:, :whole], digits[:, whole:]
    for place in range(1, whole):
        text[:, place] *= count >= 10 ** (width - place)
    return text


@cache
def _four_digits() -> NDArray[np.uint32]:
    """The letters of 0000 to 9999, each four as one word."""
    digits = np.arange(10_000)[:, None] // [1000, 100, 10, 1] % 10
    return (digits + ord("0")).astype(np.uint8).view(np.uint32)[:, 0]
