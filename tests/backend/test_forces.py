import erfa
import numpy as np
import pytest

import georelay_orekit as gr
from georelay_orekit.backend.forces import force_models, sun_position
from georelay_orekit.backend.runtime.jvm import orekit
from georelay_orekit.backend.states import to_orbit

EPOCH, TT = gr.Epoch.parse("2023-06-01T03:00:00 TT"), (2_460_096.5, 0.125)
RELAY = np.array([3e7, 2.9e7, 6e6])
NOTHING = {"gravity_degree": 0, "sun": False, "moon": False, "area_to_mass_m2_per_kg": 0}
SUN, MOON = -erfa.epv00(*TT)[0]["p"] * erfa.DAU, erfa.moon98(*TT)["p"] * erfa.DAU


def tide(gm, body):
    return gm * ((body - RELAY) / np.linalg.norm(body - RELAY) ** 3 - body / np.linalg.norm(body) ** 3)


def oblateness():
    r = np.linalg.norm(RELAY)
    shape = np.array([1, 1, 3]) - 5 * (RELAY[2] / r) ** 2
    return -1.5 * 1.08263e-3 * 3.986004e14 * 6378137**2 / r**5 * RELAY * shape


def sunlight():
    return 4.56e-6 * erfa.DAU**2 * 1.3 * 0.02 * (RELAY - SUN) / np.linalg.norm(RELAY - SUN) ** 3


@pytest.mark.parametrize(
    ("force", "expected", "tolerance"),
    [
        ({"sun": True}, tide(1.32712440e20, SUN), 1e-5),
        ({"moon": True}, tide(4.9028e12, MOON), 1e-3),
        ({"area_to_mass_m2_per_kg": 0.02}, sunlight(), 1e-3),
        ({"gravity_degree": 8}, oblateness(), 0.02),
    ],
)
def test_each_force_is_the_textbook_one(force, expected, tolerance):
    (model,) = force_models(gr.Forces(**NOTHING | force))
    state = orekit("propagation.SpacecraftState")(to_orbit(EPOCH, np.append(RELAY, [-2100, 2200, 0])))
    found = np.array(model.acceleration(state, model.getParameters()).toArray())
    assert np.linalg.norm(found - expected) < tolerance * np.linalg.norm(expected)


def test_the_suns_position_is_erfas():
    assert np.linalg.norm(sun_position(gr.Epochs.of([EPOCH]))[0] - SUN) < 20e3


def test_a_date_beyond_the_ephemerides_gets_their_span_and_the_remedy():
    with pytest.raises(gr.CoverageError, match=r"covers 2000 to 2050.*GEORELAY_DATA"):
        sun_position(gr.Epochs.parse(["1995-01-01"]))


def test_a_gravity_field_beyond_the_shipped_degree_is_refused():
    with pytest.raises(gr.InputError, match=r"degree 70.*lower degree"):
        force_models(gr.Forces(gravity_degree=70))
