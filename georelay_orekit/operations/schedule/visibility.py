"""When each LEO can be served: its path clears the Earth, and a beam holds it."""

import numpy as np

from ...core.types import Floats, Ints
from ...link.visibility import GRAZING_HEIGHT_M, lowest_height
from .beams import Pattern, beam_stretches
from .stretches import NONE, Stretches, split
from .tracks import Tracks

_MARGIN_M = 0.5  # so that no error of interpolation puts a path below the limit
_BEND_MPS2 = 25.0  # gravity, the curve of the limb, and the turning of the relay's axes


def windows(tracks: Tracks, pattern: Pattern, span_ms: int) -> Stretches:
    """Every unbroken span in which a LEO can be served."""
    has_gaps = np.isnan(tracks.leo_m).any()

    def classify(leo: Ints, time_ms: Ints) -> tuple[Ints, Floats]:
        spare_m = lowest_height(*tracks.positions(leo, time_ms)) - (GRAZING_HEIGHT_M + _MARGIN_M)
        if has_gaps:  # the beam depends on where the LEO was a light time ago, so that must be known too
            spare_m[np.isnan(tracks.sight(leo, time_ms)[0][:, 0])] = np.nan
        return np.where(spare_m >= 0, 0, NONE), np.abs(spare_m)

    leo = np.arange(len(tracks.leo_m))
    found, _ = split(Stretches(leo, 0 * leo, 0 * leo + span_ms, 0 * leo), classify, _BEND_MPS2)
    in_view = found.where(found.label != NONE)
    reach_m = np.sqrt(np.fmax.reduce(np.einsum("nki,nki->nk", tracks.leo_m, tracks.leo_m), axis=None))
    if reach_m <= tracks.relay[0, :, 0].min() * np.sin(pattern.filled_rad):
        return in_view
    return _within_beams(in_view, tracks, pattern)


def _within_beams(in_view: Stretches, tracks: Tracks, pattern: Pattern) -> Stretches:
    found, window = beam_stretches(in_view, tracks, pattern)
    held = found.label != NONE
    follows = held & np.roll(held, 1) & (np.diff(window, prepend=-1) == 0)
    begins, ends = held & ~follows, held & ~np.roll(follows, -1)
    return found.where(begins)._replace(last_ms=found.last_ms[ends])
