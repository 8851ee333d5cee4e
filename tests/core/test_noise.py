import pytest

import georelay_orekit as gr


def test_the_default_clock_walks_1_cm_in_a_second():
    assert gr.ClockNoise.named("paper").offset_density == pytest.approx(0.01**2)


def test_a_total_on_the_range_keeps_the_presets_proportions():
    errors = gr.LeoErrors.on_range(0.5)
    assert errors.orbit_sigma_m**2 + errors.clock_sigma_m**2 == pytest.approx(0.25)
    assert errors.orbit_sigma_m / errors.clock_sigma_m == pytest.approx(2.5 / 1.5)


def test_a_misspelt_name_gets_a_suggestion():
    with pytest.raises(gr.InputError, match="Did you mean 'caesium'"):
        gr.ClockNoise.named("cesium")
