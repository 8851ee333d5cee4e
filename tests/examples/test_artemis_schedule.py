import numpy as np

import georelay_orekit as gr
from examples.artemis_schedule import main
from georelay_orekit.link.visibility import lowest_height
from tests.operations.schedule import skies


def test_a_day_for_artemis_and_85_real_leos_is_busy_fair_and_above_100_km(shared_data, capsys):
    relays, catalogue = (shared_data / "artemis" / f"{name}_2011-02-28.tle" for name in ("relays", "leo_eo"))
    plan = main([str(relays), str(catalogue)])
    served = plan.shares.served_s

    assert "keep 12.00 of 12 channels busy" in capsys.readouterr().out
    assert len(served) == 85 and served.min() > 0.9 * served.max()
    assert np.diff(skies.spans(plan, plan.contacts)).min() >= 120
    relay, leos = gr.read_orbit(relays, "ARTEMIS"), gr.read_orbits(catalogue)
    for name in plan.leos[::4]:
        ours = skies.spans(plan, plan.windows[plan.windows.leo == name])
        assert (
            np.abs(ours - skies.detected_windows(relay, leos[name], plan.start, 86_400.0, check_s=30.0)).max()
            < 0.1
        )
        ends = gr.Epochs.after(
            plan.start, skies.spans(plan, plan.contacts[plan.contacts.leo == name]).ravel()
        )
        assert (
            lowest_height(*(gr.sample(orbit, ends).position_m for orbit in (relay, leos[name]))).min()
            >= 100e3
        )
