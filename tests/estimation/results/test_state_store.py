import numpy as np
import pytest

from georelay_orekit.estimation.results.earth_fixed import StateRows
from georelay_orekit.estimation.results.state_store import StateStore

RANDOM = np.random.default_rng(0)
ROWS = StateRows(np.arange(20), RANDOM.normal(size=(20, 8)), RANDOM.normal(size=(20, 6, 6)))
PIECES = [ROWS.chosen(slice(*ends)) for ends in ((0, 3), (3, 3), (3, 12), (12, 20))]


@pytest.mark.parametrize("room", [0, 5, 20, 50])
@pytest.mark.parametrize("backward", [False, True])
def test_pieces_come_back_whole_and_in_order_whatever_the_room(room, backward):
    store = StateStore(room, backward=backward)
    for piece in PIECES[::-1] if backward else PIECES:
        store.add(piece)
    for got, wanted in zip(store.rows(), ROWS, strict=True):
        np.testing.assert_array_equal(got, wanted)
        assert got.flags.c_contiguous


def test_dropped_states_are_replaced_by_later_pieces():
    store = StateStore(20)
    store.add(ROWS)
    store.drop_from(5)
    store.add(PIECES[-1])
    assert store.rows().times_ns.tolist() == [*range(5), *range(12, 20)]
    np.testing.assert_array_equal(store.rows().values[5:], ROWS.values[12:])
