import numpy as np
import pytest

import georelay_orekit as gr
from georelay_orekit.backend.dates import to_date
from georelay_orekit.backend.forces import force_models
from georelay_orekit.backend.frames import gcrf
from georelay_orekit.backend.propagation import numerical_propagator
from georelay_orekit.backend.runtime.jvm import context, orekit
from georelay_orekit.backend.states import from_coordinates, to_vector
from tests.formats.orbits.orbit_samples import (
    T0,
    after,
    circle,
    date,
    line_with,
    manoeuvre,
    opm_fields,
    opm_kvn,
    opm_xml,
    refusal,
    saved,
)

pytestmark = pytest.mark.filterwarnings("error::georelay_orekit.GeorelayWarning")
CRAFT = {"MASS": 2000.0, "SOLAR_RAD_AREA": 90.0, "SOLAR_RAD_COEFF": 1.1}
TIMES = [500, 1100, 2000, 7200]


def flown_by_orekit(plans):
    """One propagation, with Orekit's own manoeuvres, local frames and mass."""
    bodies = force_models(gr.Forces(area_to_mass_m2_per_kg=0.09, reflectivity=1.1))  # 90 m²
    propagator, mass_kg = numerical_propagator(T0, circle(0), bodies), 2000.0
    propagator.setInitialState(propagator.getInitialState().withMass(mass_kg))
    for start_s, duration_s, frame, change, spent_kg in plans:
        if frame in ("EME2000", "TEME"):
            attitude = orekit("attitudes.FrameAlignedProvider")(
                getattr(context().getFrames(), f"get{frame}")()
            )
        else:
            local = orekit("files.ccsds.definitions.OrbitRelativeFrame").valueOf(frame).getLofType()
            attitude = orekit("attitudes.LofOffset")(gcrf(), local)
        size, start = np.linalg.norm(change), to_date(T0 + start_s)
        exhaust_mps, mass_kg = size / np.log(mass_kg / (mass_kg - spent_kg)), mass_kg - spent_kg
        if duration_s:
            engine = float(spent_kg / duration_s * exhaust_mps), float(exhaust_mps / 9.80665)
            thrust = orekit("forces.maneuvers.ConstantThrustManeuver")
            propagator.addForceModel(
                thrust(start, float(duration_s), *engine, attitude, to_vector(change / size))
            )
        else:
            trigger, impulse = (
                orekit("propagation.events.DateDetector")(start),
                orekit("forces.maneuvers.ImpulseManeuver"),
            )
            propagator.addEventDetector(
                impulse(trigger, attitude, to_vector(change), float(exhaust_mps / 9.80665))
            )
    return np.array(
        [from_coordinates(propagator.propagate(to_date(t)).getPVCoordinates()) for t in after(*TIMES)]
    )


@pytest.mark.parametrize("form", [opm_kvn, opm_xml])
@pytest.mark.parametrize(
    "plans",
    [
        [],
        [
            (1000, 0, "RTN", [0.1, 1, -2], 2),
            (3000, 0, "TNW", [1, 0.5, 0.2], 1),
            (4000, 0, "TEME", [1, 2, 3], 1),
        ],
        [(1000, 600, "EME2000", [20, -10, 5], 150), (1600, 200, "RSW", [0, 1, 3], 3)],
        [
            (1000, 300, "VNC_INERTIAL", [1, 2, 3], 3),
            (3000, 0, "LVLH", [1, 2, 3], 3),
            (4000, 9, "NTW_INERTIAL", [1, 2, 3], 3),
        ],
    ],
    ids=["free", "impulses", "burns", "other axes"],
)
def test_the_orbit_is_orekits_with_the_same_manoeuvres_and_spacecraft(tmp_path, form, plans):
    orbit = gr.read_orbit(saved(tmp_path, form(opm_fields(**CRAFT), *(manoeuvre(*plan) for plan in plans))))
    found, expected = (
        orbit.at(after(*TIMES)),
        flown_by_orekit([(*p[:3], np.array(p[3], float), p[4]) for p in plans]),
    )
    assert (orbit.name, orbit.epoch, bool(found.breaks)) == ("RELAY ONE", T0, bool(plans))
    assert np.abs(found.position_m - expected[:, :3]).max() < 1e-3
    assert np.abs(found.velocity_mps - expected[:, 3:]).max() < 1e-6


def test_a_state_within_a_burn_flies_the_rest_of_it_and_none_of_the_past(tmp_path):
    plans = manoeuvre(100, 0, "RTN", [0, 1, 0]), manoeuvre(1000, 600, "RTN", [0, 3, 1])
    whole = gr.read_orbit(saved(tmp_path, opm_kvn(opm_fields(), *plans))).at(after(1200, 3000))
    fields = opm_fields(np.r_[whole.position_m[0], whole.velocity_mps[0]], EPOCH=date(1200).isoformat())
    with pytest.warns(gr.GeorelayWarning, match="later than 1 of its manoeuvres"):
        rest = gr.read_orbit(saved(tmp_path, opm_kvn(fields, *plans)))
    assert np.abs(rest.at(whole.epochs).position_m - whole.position_m).max() < 1e-3
    with pytest.raises(gr.CoverageError, match="follows a manoeuvre"):
        rest.at(after(1100))


def test_units_and_time_systems_are_honoured(tmp_path):
    fields = opm_fields(X=f"{circle(0)[0]} [m]", TIME_SYSTEM="TDB", EPOCH=date(51.184).isoformat())
    orbit = gr.read_orbit(saved(tmp_path, opm_kvn(fields)))
    assert 0 < abs(orbit.epoch - T0) < 2e-3  # TDB stays that near TT
    assert np.abs(gr.sample(orbit, orbit.epoch, "GCRF").position_m - circle(0)[:3]).max() < 1e-6


def test_of_several_messages_the_nearest_or_else_the_latest_is_used(tmp_path):
    path = saved(tmp_path, opm_kvn(opm_fields(EPOCH=date(9000).isoformat())) + opm_kvn(opm_fields()))
    assert [gr.read_orbit(path, near=near).epoch - T0 for near in (None, T0 + 100)] == [9000, 0]


def test_a_low_orbit_gets_a_warning_that_our_forces_are_a_relays(tmp_path):
    with pytest.warns(gr.GeorelayWarning, match="no drag"):
        gr.read_orbit(saved(tmp_path, opm_kvn(opm_fields(np.array([7e6, 0, 0, 0, 7546, 0])))))


@pytest.mark.parametrize(
    ("sections", "cause", "culprit"),
    [
        ([opm_fields(CENTER_NAME="MARS")], "about MARS", "MARS"),
        ([opm_fields(REF_FRAME="ITRF")], "seem to be inertial", "X_DOT"),
        ([opm_fields(X_DOT=0, Y_DOT=0, Z_DOT=0)], "falls", "X_DOT"),
        ([opm_fields(Y="1 [au]")], "Y is in au", "[au]"),
        ([opm_fields(), {"MAN_DV1": 1}], "MAN_DV1 is unknown", "MAN_DV1"),
        ([opm_fields(), {"MAN_EPOCH_IGNITION": "2023-001"}], "has no MAN_DURATION", "MAN_EPOCH"),
        ([opm_fields(), manoeuvre(10, 0, "SC_BODY_1", [1, 0, 0])], "SC_BODY_1", "SC_BODY_1"),
    ],
)
def test_an_unusable_message_is_refused_with_its_line(tmp_path, sections, cause, culprit):
    error = refusal(saved(tmp_path, text := opm_kvn(*sections)))
    assert cause in error.cause and error.line == line_with(text, culprit)


@pytest.mark.parametrize("name", ["relay.opm", "relay.xml"])
def test_orekit_reads_the_final_state_and_covariance_that_we_write_and_so_do_we(tmp_path, name):
    from georelay_orekit.formats.orbits.ccsds.opm_writer import write_opm

    motion, roots, none = circle([0, 60.5]), np.random.default_rng(1).normal(size=(2, 6, 6)), [np.nan] * 2
    covariance = roots @ roots.transpose(0, 2, 1)
    states = gr.States(
        after(0, 60.5),
        *np.hsplit(motion, 2),
        "GCRF",
        clock_m=none,
        clock_rate_mps=none,
        covariance=covariance,
    )
    write_opm(tmp_path / name, gr.to_frame(states, "ITRF"), name="A [1]\n<b>", object_id="2020-001A")
    parser = orekit("files.ccsds.ndm.ParserBuilder")().withMu(3.986004415e14).buildOpmParser()
    message = parser.parseMessage(orekit("data.DataSource")(str(tmp_path / name)))
    for orbit in (message.generateCartesianOrbit(), gr.read_orbit(tmp_path / name, "2020-001A")):
        found = gr.sample(orbit, T0 + 60.5, "GCRF")
        assert np.abs(np.r_[found.position_m[0], found.velocity_mps[0]] - motion[1]).max() < 1e-5
    np.testing.assert_allclose(found.covariance[0], covariance[1], rtol=0, atol=1e-9)
    matrix = message.getData().getCovarianceBlock().getCovarianceMatrix().getData()
    np.testing.assert_allclose(np.array(matrix), covariance[1], rtol=0, atol=1e-9)


def test_convert_writes_the_last_state_of_a_table_of_positions(tmp_path, georelay):
    gr.write_csv(
        tmp_path / "a.csv",
        gr.Trajectory(after(*range(0, 900, 60)), circle(range(0, 900, 60))[:, :3], None, "GCRF"),
    )
    assert georelay("convert", tmp_path / "a.csv", "--out", tmp_path / "a.opm").code == 0
    orbit = gr.read_orbit(tmp_path / "a.opm")
    assert np.abs(gr.sample(orbit, T0 + 840, "GCRF").velocity_mps - circle(840)[3:]).max() < 1e-5
