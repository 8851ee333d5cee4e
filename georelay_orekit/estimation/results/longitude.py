"""An honest sigma for the longitude that ground ranges alone give.

With unknown delays it rests on faint signs, chiefly the phase of the Moon's pull. Whatever mimics those, such
as an error of the tags or ocean tides, does not average away. So the longitude's variance is not let fall
with the length of the arc.
"""

import numpy as np

from ...core.time.scales import SECOND
from ...core.types import Floats, Ints
from ..state.snapshot import Snapshot

_AVERAGING_NS = 12 * 3600 * SECOND  # the period of those effects
_TAG_DOUBT = 2.0  # on the sigma: tags half a second off move the longitude by about twice what is left


def with_lasting_doubt(covariance: Floats, place: int, snapshot: Snapshot, until_ns: int | Ints) -> Floats:
    """One covariance or many, widened along the longitude's state, for ranges up to a time."""
    excess = _TAG_DOUBT**2 * np.maximum((until_ns - snapshot.started_ns) / _AVERAGING_NS, 1.0) - 1
    column = covariance[..., :, place, None]
    return covariance + excess * column * column.mT / column[..., place, None, :]
