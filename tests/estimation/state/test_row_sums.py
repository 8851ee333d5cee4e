import numba
import numpy as np
import pytest

from georelay_orekit.estimation.state.row_sums import add_rows, padded


@numba.njit
def added(target, factor, source, index, weight):
    add_rows(target, factor, source, index, weight)


@pytest.mark.parametrize("width", [1, 8, 9, 24, 32, 41, 56, 127])
@pytest.mark.parametrize("count", [0, 1, 7])
def test_the_sum_is_numpys_and_touches_no_other_row(width, count):
    random, source, block = np.random.default_rng(width), padded(10, width), padded(3, width)
    source[:, :width], block[:, :width] = random.normal(size=(10, width)), random.normal(size=(3, width))
    index, weight = random.integers(10, size=9), random.normal(size=(count, 3))[:, 1]
    wanted = block.copy()
    wanted[1] += -0.3 * weight @ source[index[:count]]
    added(block[1], -0.3, source, index, weight)
    assert block == pytest.approx(wanted, abs=1e-14)
