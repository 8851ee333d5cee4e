from dataclasses import replace

import numpy as np
import pytest

import georelay_orekit as gr

START = gr.Epoch.parse("2023-01-01 GPS")
GEO, LEO = (42_164e3, 7.29e-5), (6_900e3, 1.1e-3)


def at(*seconds):
    return gr.Epochs.after(START, seconds)


def circle(seconds, kind=GEO, velocities=True):
    radius, rate = kind
    point = radius * np.exp(1j * rate * np.asarray(seconds, float))
    position, velocity = (np.column_stack([z.real, z.imag, 0 * z.real]) for z in (point, 1j * rate * point))
    return gr.Trajectory(at(*seconds), position, velocity if velocities else None, "GCRF", "SAT")


@pytest.mark.parametrize("velocities", [True, False])
@pytest.mark.parametrize(("kind", "step_s"), [(GEO, 300), (GEO, 900), (LEO, 60)])
def test_interpolation_is_good_to_a_tenth_of_a_millimetre_up_to_the_ends(kind, step_s, velocities):
    true = circle(np.linspace(0, 30 * step_s, 601), kind)
    found = circle(np.arange(31) * step_s, kind, velocities).at(true.epochs)
    error = np.abs(found.position_m - true.position_m).max(axis=1)
    assert error[20:-20].max() < 1e-4
    assert error.max() < 1e-3
    assert np.abs(found.velocity_mps - true.velocity_mps).max() < 1e-5


def test_a_short_table_uses_its_velocities():
    true = circle([100, 450, 899])
    assert np.abs(circle([0, 300, 600, 900]).at(true.epochs).position_m - true.position_m).max() < 1e-4


def test_nothing_is_extrapolated_and_the_error_gives_the_span():
    with pytest.raises(
        gr.CoverageError, match=r"SAT covers 2023-01-01T00:00:00 GPS to 2023-01-01T00:50:00 GPS"
    ):
        circle(range(0, 3001, 300)).at(at(3000 + 1e-9))


def test_one_missing_row_is_bridged_but_two_are_a_gap():
    table = circle(np.delete(np.arange(40), [10, 25, 26]) * 300)
    assert table.covers(at(3000, 7200, 7201, 8099, 8100)).tolist() == [True, True, False, False, True]
    assert [len(piece) for piece in table.pieces()] == [24, 13]
    with pytest.raises(gr.CoverageError, match="has a gap"):
        table.at(at(7500))


def test_a_change_of_sampling_rate_is_no_gap():
    assert len(circle([*range(0, 100, 10), *range(100, 4000, 300)]).pieces()) == 1


def test_a_regular_step_between_two_bursts_or_after_the_last_is_no_gap():
    rows = np.arange(12) * 900
    assert len(circle(np.union1d(rows, rows[[4, 5, 10], None] + np.arange(9))).pieces()) == 1


def test_a_pause_is_a_gap_only_if_it_is_long_beside_the_period():
    seconds = [*range(20), *range(130, 150)]
    assert [len(circle(seconds, kind).pieces()) for kind in (GEO, LEO)] == [1, 2]


@pytest.mark.parametrize("lone", [[9000], [7000, 11_000], [4500, 9000], [9000, 13_500], [9000, 9300]])
def test_lone_states_within_a_gap_do_not_bridge_it(lone):
    table = circle([*range(0, 3001, 300), *lone, *range(15_000, 18_001, 300)])
    assert table.covers(at(2900, 3100, 8000, 10_000, 14_900, 15_100)).tolist() == [1, 0, 0, 0, 0, 1]


def test_a_jump_at_a_break_does_not_leak_into_either_side():
    table = circle(range(0, 3601, 300))
    later = circle(range(3600, 7201, 300))
    joined = gr.Trajectory(
        gr.Epochs.of([*table.epochs, *later.epochs]),
        np.vstack([table.position_m, later.position_m + 2]),
        breaks=(13,),
    )
    found, true = joined.at(at(3590, 3600, 3610)), circle([3590, 3600, 3610])
    assert (found.position_m - true.position_m)[:, 0] == pytest.approx([0, 2, 2], abs=1e-4)
    assert found.breaks == (1,)
    assert joined[5:20].breaks == (8,)


def test_the_time_between_two_pieces_is_not_covered():
    assert not replace(circle(range(0, 6000, 300)), breaks=(10,)).covers(at(2850)).any()


def test_three_positions_without_velocities_are_too_few_to_interpolate():
    with pytest.raises(gr.CoverageError, match="too few states"):
        circle([0, 300, 600], velocities=False).at(at(100))


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"epochs": at(0, 0)}, "do not increase"),
        ({"position_m": np.full((2, 3), np.nan)}, "finite"),
        ({"velocity_mps": np.zeros((3, 3))}, "velocity_mps"),
        ({"frame": "TEME"}, "frame"),
    ],
)
def test_a_malformed_table_is_refused(change, words):
    with pytest.raises(gr.InputError, match=words):
        replace(circle([0, 300]), **change)
