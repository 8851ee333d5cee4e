import re
from pathlib import Path

import erfa
import numpy as np
import pytest
from astropy_iers_data import IERS_A_FILE

import georelay_orekit as gr
from georelay_orekit.backend.dates import to_date
from georelay_orekit.backend.frames import earth_rotation, gcrf, itrf
from georelay_orekit.backend.states import from_coordinates, to_coordinates
from georelay_orekit.core.axes import orbital_axes

STATE = np.array([3.0e7, -2.9e7, 6.0e6, 2100.0, 2200.0, 300.0])
MILLIARCSECOND = np.radians(1 / 3.6e6)


def still(epochs):
    rows = np.tile(STATE, (len(epochs), 1))
    return gr.Trajectory(epochs, rows[:, :3], rows[:, 3:], "GCRF")


@pytest.mark.parametrize(
    ("day", "mjd"), [("2011-02-28", 55620), ("2017-01-01", 57754), ("2023-01-01", 59945)]
)
def test_the_rotation_is_erfas_but_for_the_tidal_terms(day, mjd):
    row = next(line for line in Path(IERS_A_FILE).read_text().splitlines() if line[7:12] == str(mjd))
    x, y, ut1, dx, dy = map(float, (row[134:144], row[144:154], row[154:165], row[165:175], row[175:185]))
    tt = erfa.taitt(*erfa.utctai(2_400_000.5, mjd))
    pole = np.array(erfa.xy06(*tt)) + np.array([dx, dy]) * MILLIARCSECOND
    wobble = erfa.pom00(x * 1e3 * MILLIARCSECOND, y * 1e3 * MILLIARCSECOND, erfa.sp00(*tt))
    spin = erfa.era00(2_400_000.5 + mjd, ut1 / 86_400)
    expected = erfa.c2tcio(erfa.c2ixys(*pole, erfa.s06(*tt, *pole)), spin, wobble) @ STATE[:3]
    found = gr.to_frame(still(gr.Epochs.parse([day])), "ITRF").position_m[0]
    # ERFA has no ocean tides in Earth's rotation, which reach 1 milliarcsecond, or 20 cm here.
    assert np.linalg.norm(found - expected) < 0.2


@pytest.mark.parametrize("start", ["2023-03-20T07:00:11", "2016-12-31T12:00:03"])
def test_the_interpolated_rotation_is_orekits_to_its_own_rounding(start):
    epochs = gr.Epochs.grid(gr.Epoch.parse(start), 90_000, 1013.7)
    expected = np.array(
        [
            from_coordinates(
                gcrf().getTransformTo(itrf(), to_date(t)).transformPVCoordinates(to_coordinates(t, STATE))
            )
            for t in epochs
        ]
    )
    found = gr.to_frame(still(epochs), "ITRF")
    axes = orbital_axes(expected[:, :3], np.zeros((len(epochs), 3)), "ITRF")
    up, east, north = np.abs(np.einsum("kij,kj->ki", axes, found.position_m - expected[:, :3])).max(axis=0)
    assert max(up, north) < 1e-4
    assert east < 3e-4  # Orekit's own rotation angle is some 50,000 rad, and rounds to 0.3 mm at this radius
    assert np.abs(found.velocity_mps - expected[:, 3:]).max() < 5e-4  # Orekit leaves out the pole's motion


def test_the_rotations_rate_is_its_derivative():
    epochs = gr.Epochs.parse(["2023-03-20T07:29:59.9 GPS"])
    slope = earth_rotation(epochs + 0.5)[0] - earth_rotation(epochs - 0.5)[0]
    assert np.abs(earth_rotation(epochs)[1] - slope).max() < 1e-12


def test_a_covariance_turns_as_orekits_does():
    epochs, root = gr.Epochs.parse(["2023-01-01"]), np.random.default_rng(1).normal(size=(6, 6))
    covariance = (root @ root.T) * np.outer(*[[1, 1, 1, 1e-4, 1e-4, 1e-4]] * 2)
    states = gr.States(
        epochs, [STATE[:3]], [STATE[3:]], "GCRF", clock_m=[0], clock_rate_mps=[0], covariance=[covariance]
    )
    jacobian = np.array(gcrf().getKinematicTransformTo(itrf(), to_date(epochs[0])).getPVJacobian())
    turned = gr.to_frame(states, "ITRF")
    assert turned.covariance[0] == pytest.approx(jacobian @ covariance @ jacobian.T, rel=1e-4)
    assert gr.to_frame(turned, "GCRF").covariance[0] == pytest.approx(covariance, rel=1e-9)


@pytest.mark.parametrize("day", ["1972-06-01", "2049-01-01"])
def test_a_date_outside_the_data_gets_the_valid_span_and_the_remedy(day):
    with pytest.raises(gr.CoverageError, match=f"leaves out {day[:4]}.*upgrade astropy-iers-data") as caught:
        gr.to_frame(still(gr.Epochs.parse([day])), "ITRF")
    first, last = re.search(r"known from (\S+) to (\S+),", str(caught.value)).groups()
    assert first < "1974" and last > "2025"
    gr.to_frame(still(gr.Epochs.parse([f"{first}T00:00 GPS", f"{last}T00:00 GPS"])), "ITRF")
