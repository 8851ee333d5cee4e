import numpy as np
import pytest

import georelay_orekit as gr
from tests.formats.orbits.orbit_samples import after, circle, earth_explorer, line_with, refusal, saved, stk

TIMES = range(0, 600, 60)


@pytest.mark.parametrize("word", ["sentinel 1a", "S1A"])
@pytest.mark.parametrize("reference", ["UTC", "TAI", "UT1"])
def test_states_load_as_the_text_says_in_any_time_reference(tmp_path, word, reference):
    text = earth_explorer(TIMES).replace(">UTC<", f">{reference}<")
    orbit = gr.read_orbit(saved(tmp_path, text), word)
    assert (orbit.name, orbit.frame, orbit.epochs) == ("Sentinel-1A", "ITRF", after(*TIMES))
    assert np.abs(np.c_[orbit.position_m, orbit.velocity_mps] - circle(TIMES)).max() < 1e-6


@pytest.mark.parametrize(("frame", "system"), [("GEO_MEAN_2000", "J2000"), ("TRUE_DATE", "TrueOfDate")])
def test_an_inertial_frame_is_honoured(tmp_path, frame, system):
    texts = earth_explorer(TIMES, frame), stk(TIMES, f"CoordinateSystem {system}")
    found, expected = (gr.read_orbit(saved(tmp_path, text)) for text in texts)
    assert found.frame == "GCRF" and np.abs(found.position_m - expected.position_m).max() < 1e-5


def test_degraded_states_get_a_warning(tmp_path):
    text = earth_explorer(TIMES, "GEO_MEAN_2000", ["0000", "DEGRADED-MANOEUVRE"])
    with pytest.warns(gr.GeorelayWarning, match="1 states .* 2023-01-01T00:01:00 GPS, is DEGRADED-MANOEUVRE"):
        gr.read_orbit(saved(tmp_path, text))


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [("EARTH_FIXED", "HEL_MEAN_2000", "Earth-centred"), ('unit="m"', 'unit="ft"', "X is in ft")],
)
def test_an_unusable_file_is_refused_with_its_line(tmp_path, old, new, cause):
    text = earth_explorer(TIMES).replace(old, new)
    error = refusal(saved(tmp_path, text))
    assert cause in error.cause and error.line == line_with(text, new)
