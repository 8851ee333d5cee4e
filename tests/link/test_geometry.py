import numpy as np
import pytest

import georelay_orekit as gr


@pytest.fixture(scope="module")
def tracking():
    return gr.simulate(gr.Scenario.paper(hours=3, step_s=60, leo_count=6))


def test_pdop_is_that_of_the_textbook_geometry_matrix(tracking):
    expected = []
    for epoch, relay in zip(tracking.measurements.by_epoch(), tracking.truth.position_m, strict=True):
        lines = relay - epoch.leo_position_m
        matrix = np.column_stack([lines / np.linalg.norm(lines, axis=1)[:, None], np.ones(len(epoch))])
        expected.append(np.linalg.norm(np.linalg.pinv(matrix)[:3]) if len(epoch) >= 4 else np.inf)
    table = gr.dilution(tracking.measurements, tracking.relay).to_dataframe()
    assert table.pdop.to_numpy() == pytest.approx(expected, rel=1e-4)
    assert table.leo_count.min() < 4 < table.leo_count.max()


def test_pdop_is_given_where_the_orbit_is_known(tracking):
    part = tracking.truth[30:60]
    assert gr.dilution(tracking.measurements, part).epochs == part.epochs
    with pytest.raises(gr.InputError, match="covers none"):
        gr.dilution(tracking.measurements[:20], part)


def test_pdop_counts_one_way_ranges_only(tracking):
    both = gr.simulate(gr.Scenario.paper(hours=3, step_s=60, leo_count=6, range_types=("one_way", "two_way")))
    found, alone = (gr.dilution(run.measurements, run.relay) for run in (both, tracking))
    assert (found.leo_count == alone.leo_count).all() and found.pdop == pytest.approx(alone.pdop, rel=1e-4)
    with pytest.raises(gr.InputError, match="one-way"):
        gr.dilution(both.measurements[both.measurements.range_type == "two_way"], both.relay)
