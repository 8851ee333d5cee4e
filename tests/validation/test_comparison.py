import numpy as np
import pytest
from sgp4.api import WGS72, Satrec

import georelay_orekit as gr
from georelay_orekit.differences import differences
from tests.validation.circles import START, circle, element_set, joined

pytestmark = pytest.mark.filterwarnings("error::georelay_orekit.GeorelayWarning")
OFFSET = (3.0, -4.0, 12.0)


@pytest.mark.parametrize("frames", [("GCRF", "GCRF"), ("ITRF", "GCRF"), ("GCRF", "ITRF"), ("ITRF", "ITRF")])
def test_a_known_offset_is_found_on_each_axis_across_frames_and_sampling(frames):
    a = gr.to_frame(circle(20_000, 37, start_s=1000.5, offset_m=OFFSET), frames[0])
    b = gr.to_frame(circle(15_000, 300, velocities=False), frames[1])
    found = gr.compare(a, b)
    assert list(found.mean_m.values()) == pytest.approx([3, -4, 12, 13], abs=1e-4)
    assert list(found.max_m.values()) == pytest.approx([3, 4, 12, 13], abs=1e-4)
    assert found.epochs[0] == START + 1000.5
    assert START + 14_963 < found.epochs[-1] <= START + 15_000


def test_a_spike_between_the_coarse_tables_epochs_is_seen_in_either_order():
    dense, coarse = circle(7200, 10), circle(7200, 300)
    dense.position_m[45, 2] += 2.0
    for pair in ((dense, coarse), (coarse, dense)):
        assert gr.compare(*pair).max_m["total"] == pytest.approx(2.0, abs=1e-4)


def test_a_table_too_coarse_to_interpolate_is_taken_at_its_own_epochs():
    dense, coarse = circle(20_000, 10, radius_m=7e6), circle(20_000, 900, radius_m=7e6)
    found = gr.compare(dense, coarse)
    assert found.epochs == coarse.epochs
    assert found.max_m["total"] < 1e-6


def test_two_coarse_tables_with_other_epochs_get_a_warning():
    with pytest.warns(gr.GeorelayWarning, match="interpolating"):
        gr.compare(circle(20_000, 900, radius_m=7e6), circle(20_000, 900, start_s=450, radius_m=7e6))


def test_nothing_is_compared_in_a_gap():
    whole = circle(30_000, 300)
    holed = whole[np.r_[0:40, 60:101]]
    found = gr.compare(circle(30_000, 100, offset_m=OFFSET), holed)
    seconds = found.epochs.seconds_since(START)
    assert not ((seconds > 39 * 300) & (seconds < 60 * 300)).any()
    assert (found.left_out, found.to_dict()["pieces"]) == (62, 2)
    assert found.total_m == pytest.approx(13, abs=1e-4)


def test_a_jump_between_files_does_not_ring_into_its_neighbours():
    jumping = joined(circle(6000, 300), circle(6000, 300, start_s=6000, offset_m=OFFSET))
    for pair in ((jumping, circle(12_000, 50)), (circle(12_000, 50), jumping)):
        found = gr.compare(*pair)
        after = found.epochs.seconds_since(START) >= 6000
        assert found.total_m == pytest.approx(13.0 * after, abs=1e-4)
        assert found.piece.tolist() == after.tolist()


def test_two_element_sets_differ_over_a_day_as_the_sgp4_package_says():
    def positions(anomaly_rad):
        satellite = Satrec()
        days = 26_664 - 18 / 86_400  # START in UTC, from 1949-12-31
        satellite.sgp4init(WGS72, "i", 0, days, 0, 0, 0, 4e-4, 2.0, 0.15, anomaly_rad, 7.2921e-5 * 60, 1.0)
        return np.array([satellite.sgp4_tsince(minute)[1] for minute in range(1441)]) * 1e3

    found = gr.compare(element_set(0.5001), element_set(0.5))
    assert found.total_m == pytest.approx(
        np.linalg.norm(positions(0.5001) - positions(0.5), axis=1), abs=0.01
    )
    assert found.mean_m["along"] == pytest.approx(4216, abs=5)


def test_two_element_sets_are_compared_from_the_later_epoch():
    found = gr.compare(element_set(0.5), element_set(0.5, START + 5000), span_s=600)
    assert (found.epochs[0], found.epochs[-1]) == (START + 5000, START + 5600)


def test_an_element_set_is_taken_at_the_epochs_of_a_table():
    table = gr.sample(element_set(0.5), gr.Epochs.grid(START + 40_000, 3600, 900))
    found = gr.compare(element_set(0.5), table)
    assert found.epochs == table.epochs
    assert found.max_m["total"] < 1e-3


def test_start_span_and_step_choose_the_epochs():
    found = gr.compare(circle(7200, 60), circle(7200, 300), start=str(START + 100), span_s=50, step_s=20)
    assert found.epochs.seconds_since(START).tolist() == [100, 120, 140, 150]


def test_orbits_without_a_common_span_are_refused_with_both_spans():
    with pytest.raises(gr.CoverageError, match=r"A covers 2023-01-01T00.* B covers 2023-01-02T00"):
        gr.compare(circle(3600, 300), circle(3600, 300, start_s=86_400))


def test_an_orbit_that_lies_within_the_others_gap_is_refused():
    with pytest.raises(gr.CoverageError, match="gap"):
        gr.compare(circle(600, 60, start_s=13_000), circle(30_000, 300)[np.r_[0:40, 60:101]])


def test_stated_covariance_is_turned_onto_the_orbital_axes():
    table = circle(60, 60, offset_m=OFFSET, tilt_rad=np.pi / 2)  # at the start: up is x, forward is z
    states = gr.States(
        table.epochs,
        table.position_m,
        table.velocity_mps,
        "GCRF",
        clock_m=np.zeros(2),
        clock_rate_mps=np.zeros(2),
        covariance=np.tile(np.diag([4.0, 9.0, 36.0, 1, 1, 1]), (2, 1, 1)),
    )
    errors = differences(states, gr.to_frame(circle(3000, 300, tilt_rad=np.pi / 2), "ITRF"))
    assert np.diag(errors.covariance[0]) == pytest.approx([4, 36, 9], abs=1e-4)
    assert errors.error_over_sigma == pytest.approx(13 / 7, abs=1e-5)
    assert len(errors.since(START + 1)) == 1


def test_three_bare_positions_are_compared_at_their_own_epochs():
    few = gr.to_frame(circle(1800, 900, velocities=False), "ITRF")
    for other in (circle(1800, 900, offset_m=OFFSET, velocities=False), circle(1800, 60, offset_m=OFFSET)):
        found = gr.compare(other, few)
        assert found.epochs == few.epochs
        assert found.position_m == pytest.approx(np.tile(OFFSET, (3, 1)), abs=1e-4)
