import re

import numpy as np
import pytest

import georelay_orekit as gr
from georelay_orekit.backend.dates import to_date
from georelay_orekit.backend.frames import gcrf
from georelay_orekit.backend.propagation import keplerian_orbit
from georelay_orekit.backend.runtime.jvm import context, java, orekit
from georelay_orekit.backend.states import to_orbit
from tests.formats.orbits.orbit_samples import T0, after, circle, date, oem_kvn, saved, segment

pytestmark = pytest.mark.filterwarnings("error::georelay_orekit.GeorelayWarning")
TIMES = np.arange(0, 7201, 300)
ROOT = np.random.default_rng(1).normal(size=(6, 6)) * np.repeat([1, 1e-3], 3)[:, None]
MATRIX = ROOT @ ROOT.T


def with_matrix(frame, seconds=0, matrix=MATRIX):
    rows = "".join(" ".join(f"{x:.16e}" for x in row[: i + 1] / 1e6) + "\n" for i, row in enumerate(matrix))
    block = f"EPOCH = {date(seconds).isoformat()}\n" + f"COV_REF_FRAME = {frame}\n" * bool(frame) + rows
    return oem_kvn(segment(TIMES, REF_FRAME="GCRF")) + f"COVARIANCE_START\n{block}COVARIANCE_STOP\n"


def assert_same(found, expected, tolerance):
    sigma = np.sqrt(np.diag(expected))
    assert np.abs((found - expected) / np.outer(sigma, sigma)).max() < tolerance


@pytest.mark.parametrize("name", ["", "TOD", "ITRF", "RTN", "TNW", "RSW_ROTATING", "VNC_INERTIAL"])
def test_a_matrix_in_any_frame_is_turned_as_orekit_turns_it(tmp_path, name):
    matrix = java("org.hipparchus.linear.MatrixUtils").createRealMatrix(6, 6)
    for i, row in enumerate(MATRIX):
        matrix.setRow(i, row)
    frames, iers = context().getFrames(), orekit("utils.IERSConventions").IERS_2010
    if frame := {"": gcrf(), "TOD": frames.getTOD(iers, False), "ITRF": frames.getITRF(iers, False)}.get(
        name
    ):
        axes = frame, orekit("orbits.OrbitType").CARTESIAN, orekit("orbits.PositionAngleType").TRUE
    else:
        axes = (orekit("files.ccsds.definitions.OrbitRelativeFrame").valueOf(name).getLofType(),)
    given = orekit("propagation.StateCovariance")(matrix, to_date(T0), *axes)
    expected = given.changeCovarianceFrame(to_orbit(T0, circle(0)), gcrf()).getMatrix().getData()
    assert_same(gr.read_orbit(saved(tmp_path, with_matrix(name))).covariance[0], np.array(expected), 1e-4)


def test_one_matrix_grows_along_the_table_as_two_body_motion_makes_it(tmp_path):
    def last(change):
        end = keplerian_orbit(T0 + 600, circle(600) + change).at(after(TIMES[-1]))
        return np.r_[end.position_m[0], end.velocity_mps[0]]

    transition = np.transpose(
        [(last(step) - last(-step)) / 2 / step.sum() for step in np.diag([1.0] * 3 + [1e-3] * 3)]
    )
    found = gr.read_orbit(saved(tmp_path, with_matrix("", 600)))
    assert_same(found.covariance[-1], transition @ MATRIX @ transition.T, 2e-3)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (with_matrix("SC_BODY_1"), "SC_BODY_1"),
        (with_matrix("", 0, -MATRIX), "negative"),
        (with_matrix("", 0, 2 - np.eye(6)), "correlation"),
    ],
    ids=range(3),
)
def test_a_covariance_that_cannot_be_used_is_left_out_with_a_warning(tmp_path, text, words):
    with pytest.warns(gr.GeorelayWarning, match=f"covariance is left out.*{words}"):
        assert not isinstance(gr.read_orbit(saved(tmp_path, text)), gr.States)


@pytest.mark.parametrize("name", ["prediction.oem", "prediction.xml"])
def test_our_own_covariance_comes_back_so_fit_states_an_honest_accuracy(tmp_path, georelay, name):
    seconds = np.arange(0, 3601, 20)
    clock, covariance = 0.0 * seconds, MATRIX * (1 + seconds[:, None, None] / 400)
    true = keplerian_orbit(T0, np.array([42_164e3, 0, 0, 0, 3074.6, 20])).at(after(*seconds))
    true = gr.to_frame(true, "ITRF")
    written = gr.States(
        true.epochs,
        true.position_m,
        true.velocity_mps,
        breaks=(179,),
        clock_m=clock,
        clock_rate_mps=clock,
        covariance=covariance,
    )
    gr.write_oem(tmp_path / name, written)
    np.testing.assert_allclose(gr.read_orbit(tmp_path / name).sigma_m, written.sigma_m, rtol=1e-4)
    printed = georelay("fit", tmp_path / name, "--span", 3000, "--out", tmp_path / "message.bin").out
    sigma_m = np.linalg.norm(written.sigma_m[150])
    assert 2 * sigma_m < float(re.search(r"Stated accuracy: (\S+) m", printed)[1]) < 4 * sigma_m
