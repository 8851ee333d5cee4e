from dataclasses import replace

import numpy as np
import pytest
from scipy.integrate import simpson

import georelay_orekit as gr
from georelay_orekit.core.axes import unit
from georelay_orekit.core.constants import EARTH_RADIUS
from georelay_orekit.link.visibility import lowest_height
from georelay_orekit.simulation.ionosphere import density, slant_tecu
from tests.simulation.runs import QUIET

AFTERNOON = gr.Epoch.parse("2020-03-20T14:00:00 GPS")  # at Greenwich


def content(leo, relay, tecu=30.0):
    return slant_tecu(tecu, gr.Epochs.after(AFTERNOON, np.zeros(len(leo))), leo, relay)


def test_the_mean_vertical_content_is_as_stated_with_more_by_day_and_less_at_the_poles():
    up = unit(np.random.default_rng(0).standard_normal((4000, 3)))
    up = np.vstack([[1, 0, 0], [-1, 0, 0], [0, 0, 1], up, -up])
    day, night, pole, *everywhere = content(EARTH_RADIUS * up, 42_164e3 * up)
    assert np.mean(everywhere) == pytest.approx(30, rel=0.02)
    assert day > 3 * night > 3 * pole


@pytest.mark.parametrize("height_m", [300e3, 700e3, 1400e3])
def test_the_quadrature_agrees_with_a_fine_one(height_m):
    angle = np.radians(np.arange(0, 120, 3.0))
    leo = (EARTH_RADIUS + height_m) * np.column_stack(
        [np.cos(angle), 0.6 * np.sin(angle), 0.8 * np.sin(angle)]
    )
    relay = np.tile([42_164e3, 0, 0], (len(leo), 1))
    leo = leo[lowest_height(relay, leo) > 100e3]
    way = np.linspace(0, 1, 801) ** 3
    for start, ours in zip(leo, content(leo, relay[: len(leo)], 1.0), strict=True):
        along = [density(*point, 1.0, 0.0) for point in start + way[:, None] * (relay[0] - start)]
        assert ours == pytest.approx(simpson(along, x=way) * np.linalg.norm(relay[0] - start), rel=0.02)


def test_the_delay_is_millimetres_upward_decimetres_at_the_limb_and_goes_as_one_over_f_squared():
    day = replace(QUIET, hours=12, step_s=60, range_types=("one_way", "two_way"))
    clear = gr.simulate(day)
    ka, x = (
        gr.simulate(replace(day, ionosphere_tecu=30, carrier_hz=hertz)).measurements.pseudorange_m
        - clear.measurements.pseudorange_m
        for hertz in (27e9, 9e9)
    )
    relay = np.repeat(clear.truth.position_m, np.diff(clear.measurements.epoch_edges()), axis=0)
    height = lowest_height(relay, clear.measurements.leo_position_m)
    assert ka.min() > 5e-4 and np.median(ka[height > 600e3]) < 0.01
    assert 0.2 < ka.max() < 0.5 and height[ka.argmax()] < 450e3
    assert x == pytest.approx(9 * ka, abs=1e-6)
    assert ka[::2] == pytest.approx(ka[1::2], abs=1e-7)
