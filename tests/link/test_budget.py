import numpy as np
import pytest

import georelay_orekit as gr


def test_the_defaults_give_the_papers_77_dbhz_and_1_mm():
    assert gr.LinkBudget().carrier_to_noise_dbhz(42_164e3) == pytest.approx(77, abs=0.1)
    assert gr.LinkBudget().range_sigma_m(42_164e3) == pytest.approx(1e-3, rel=0.05)


def test_the_received_power_is_the_friis_formula_in_areas():
    link = gr.LinkBudget(power_w=8, leo_dish_m=0.5, carrier_hz=8e9, noise_temperature_k=300, losses_db=3)
    areas = 0.55 * np.pi * 0.25**2 * 0.55 * np.pi * 0.6**2
    watts = 8 * areas / (4e7 * 299_792_458 / 8e9) ** 2 / 10**0.3
    assert 10 ** (link.carrier_to_noise_dbhz(4e7) / 10) == pytest.approx(watts / (1.380649e-23 * 300))


def test_the_bound_is_what_a_best_delay_estimate_of_a_flat_spectrum_reaches():
    link, random = gr.LinkBudget(), np.random.default_rng(1)
    tones = 2 * np.pi * np.linspace(-18e6, 18e6, 201)
    amplitude = np.sqrt(10**7.7 * link.integration_s / len(tones))  # against complex noise of unit power
    noise = random.normal(0, np.sqrt(0.5), (2000, len(tones), 2)) @ [1, 1j]
    delays = np.polyfit(tones, np.angle(amplitude + noise).T, 1)[0]
    assert link.cramer_rao_m(77) == pytest.approx(299_792_458 * delays.std(), rel=0.05)


@pytest.mark.parametrize("wrong", [{"power_w": 0}, {"aperture_efficiency": 55}, {"losses_db": -1}])
def test_an_impossible_link_is_refused_by_name(wrong):
    with pytest.raises(gr.InputError, match=next(iter(wrong))):
        gr.LinkBudget(**wrong)
