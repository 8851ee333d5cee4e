"""The times at which smooth quantities are taken from Orekit."""

import numpy as np

from ..core.time.epochs import Epochs


def nodes_around(epochs: Epochs, step_ns: int, reach: int) -> Epochs:
    """Whole multiples of `step_ns`, at least `reach` on each side of every epoch.

    The grid is fixed in time, so a value does not depend on which other epochs were asked with it.
    """
    cells = epochs.gps_ns // step_ns
    if len(cells) and (last := int(cells.max())) - (first := int(cells.min())) <= 2 * reach:
        return Epochs(np.arange(first + 1 - reach, last + reach + 1) * step_ns)
    distinct = cells[np.concatenate([[True], cells[1:] != cells[:-1]])]
    return Epochs(np.unique(distinct[:, None] + np.arange(1 - reach, reach + 1)) * step_ns)
