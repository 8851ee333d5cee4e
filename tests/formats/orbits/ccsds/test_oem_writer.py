from dataclasses import replace

import numpy as np
import pytest
from oem import OrbitEphemerisMessage

import georelay_orekit as gr
from tests.formats.orbits.orbit_samples import after, circle, date

SECONDS = np.arange(0, 130, 10.0)
both_forms = pytest.mark.parametrize("name", ["relay.oem", "relay.xml"])
pytestmark = pytest.mark.filterwarnings("ignore:Unsupported TIME_SYSTEM")


def states(seconds=SECONDS, **options):
    roots = np.random.default_rng(1).normal(size=(len(seconds), 6, 6))
    motion, zero = circle(seconds), np.zeros(len(seconds))
    more = {"clock_m": zero, "clock_rate_mps": zero, "covariance": roots @ roots.transpose(0, 2, 1)}
    return gr.States(after(*seconds), motion[:, :3], motion[:, 3:], **more, **options)


@both_forms
def test_the_oem_package_reads_the_same_instants_states_and_covariances(tmp_path, name):
    written = states(SECONDS + 0.125)
    gr.write_oem(tmp_path / name, written, covariance_step_s=0)
    message = OrbitEphemerisMessage.open(tmp_path / name)
    metadata = message.segments[0].metadata
    assert (metadata["REF_FRAME"], metadata["TIME_SYSTEM"]) == ("ITRF", "GPS")
    for rows in (message.states, message.covariances):
        assert [row.epoch for row in rows] == [date(seconds + 0.125) for seconds in SECONDS]
    np.testing.assert_allclose(
        [s.position * 1e3 for s in message.states], written.position_m, rtol=0, atol=1e-6
    )
    np.testing.assert_allclose(
        [s.velocity * 1e3 for s in message.states], written.velocity_mps, rtol=0, atol=1e-9
    )
    np.testing.assert_allclose([c.matrix * 1e6 for c in message.covariances], written.covariance, rtol=1e-14)


def test_covariance_is_thinned_to_one_a_minute_and_the_last(tmp_path):
    gr.write_oem(tmp_path / "a.oem", states(np.arange(150.0)))
    message = OrbitEphemerisMessage.open(tmp_path / "a.oem")
    assert len(message.states) == 150
    assert [row.epoch for row in message.covariances] == [date(seconds) for seconds in (0, 60, 120, 149)]


@both_forms
def test_breaks_and_gaps_become_segments_and_nanoseconds_survive(tmp_path, name):
    written = states(np.r_[SECONDS, SECONDS + 120, SECONDS + 1000] + 1e-9, breaks=(13,))
    gr.write_oem(tmp_path / name, written)
    assert [len(list(part.states)) for part in OrbitEphemerisMessage.open(tmp_path / name)] == [13, 13, 13]
    again = gr.read_orbit(tmp_path / name)
    assert again.epochs == written.epochs and again.breaks == (13, 26)


def test_utc_across_a_leap_second_is_written_with_second_60(tmp_path):
    epochs = gr.Epochs.grid(gr.Epoch.parse("2016-12-31T23:59:59"), 2, 1)
    gr.write_oem(
        tmp_path / "a.oem", gr.Trajectory(epochs, *np.hsplit(circle([0, 1, 2]), 2)), time_scale="UTC"
    )
    assert "\n2016-12-31T23:59:60 " in (tmp_path / "a.oem").read_text()
    assert gr.read_orbit(tmp_path / "a.oem").epochs == epochs


def test_an_inertial_table_is_written_earth_fixed_unless_asked(tmp_path):
    for frame, options in (("ITRF", {}), ("GCRF", {"frame": "GCRF"})):
        gr.write_oem(tmp_path / "a.oem", gr.to_frame(states(), "GCRF"), **options)
        again = gr.read_orbit(tmp_path / "a.oem")
        assert again.frame == frame
        assert np.abs(gr.to_frame(again, "ITRF").position_m - circle(SECONDS)[:, :3]).max() < 1e-5


@both_forms
def test_a_name_stays_text(tmp_path, name):
    gr.write_oem(tmp_path / name, states(name="R&D </OBJECT_NAME> %s {x}\nREF_FRAME = TOD\x00"))
    (part,) = OrbitEphemerisMessage.open(tmp_path / name)
    assert part.metadata["REF_FRAME"] == "ITRF"
    assert part.metadata["OBJECT_NAME"] == "R&D </OBJECT_NAME> %s {x} REF_FRAME = TOD"
    assert gr.read_orbit(tmp_path / name).name == part.metadata["OBJECT_NAME"]


@both_forms
def test_orekit_reads_the_file_as_it_stands_even_with_brackets_in_the_name(tmp_path, name):
    from georelay_orekit.backend.runtime.jvm import orekit

    gr.write_oem(tmp_path / name, states(name="RELAY [spare]"))
    parser = orekit("files.ccsds.ndm.ParserBuilder")().buildOemParser()
    (part,) = parser.parseMessage(orekit("data.DataSource")(str(tmp_path / name))).getSegments()
    assert "spare" in part.getMetadata().getObjectName().lower()
    found = part.getCovarianceMatrices().get(0).getCovarianceMatrix().getData()
    np.testing.assert_allclose(np.array(found), states().covariance[0], rtol=1e-14)


def orekit_propagator(path):
    from georelay_orekit.backend.runtime.jvm import orekit

    parser = orekit("files.ccsds.ndm.ParserBuilder")().withMu(3.986004415e14).buildOemParser()
    message = parser.parseMessage(orekit("data.DataSource")(str(path)))
    return message.getSatellites().get("UNKNOWN").getPropagator()


@both_forms
@pytest.mark.parametrize("breaks", [(1,), (6, 7), (12,), (1, 2, 3)])
def test_orekits_propagator_gives_every_row_even_of_a_segment_that_has_only_one(tmp_path, name, breaks):
    written = states(breaks=breaks, frame="GCRF")
    gr.write_oem(tmp_path / name, written, frame="GCRF")
    found = gr.sample(orekit_propagator(tmp_path / name), written.epochs, "GCRF")
    assert np.abs(found.position_m - written.position_m).max() < 1e-5


def test_orekits_propagator_does_not_amplify_the_noise_of_rows_that_nearly_repeat(tmp_path):
    chance = np.random.default_rng(1)
    seconds = np.cumsum(10 ** chance.uniform(-6, 1.5, 60)).round(9)
    exact, between = states(seconds, frame="GCRF"), np.linspace(seconds[0], seconds[-1], 22)[1:-1]
    noisy = replace(exact, position_m=exact.position_m + chance.normal(0, 0.05, (60, 3)))
    gr.write_oem(tmp_path / "a.oem", noisy, frame="GCRF")
    found = gr.sample(orekit_propagator(tmp_path / "a.oem"), after(*between), "GCRF")
    assert np.abs(found.position_m - circle(between)[:, :3]).max() < 0.2


def test_numbers_are_spelt_as_python_spells_them(tmp_path):
    values = np.outer([0, 1e-6, -0.999999, 999.999999, -1e3, 12_345.678901, -1.5e8], np.ones(3))
    gr.write_oem(tmp_path / "a.oem", gr.Trajectory(after(*range(7)), values, values / 1e3, breaks=(3,)))
    rows = [line.split()[1:] for line in (tmp_path / "a.oem").read_text().splitlines() if line[:2] == "20"]
    assert rows == [[f"{x / 1e3:.9f}"] * 3 + [f"{x / 1e6:.12f}"] * 3 for x in values[:, 0]]


def test_velocities_are_derived_and_lone_positions_are_left_out_with_a_warning(tmp_path):
    seconds = np.r_[SECONDS, 5000]
    with pytest.warns(gr.GeorelayWarning, match="leaves out 1 "):
        gr.write_oem(tmp_path / "a.oem", gr.Trajectory(after(*seconds), circle(seconds)[:, :3]))
    assert np.abs(gr.read_orbit(tmp_path / "a.oem").velocity_mps - circle(SECONDS)[:, 3:]).max() < 1e-6


def test_a_failed_write_leaves_the_old_file(tmp_path):
    (tmp_path / "a.oem").write_text("old")
    with pytest.raises(gr.InputError, match="time scale"):
        gr.write_oem(tmp_path / "a.oem", states(), time_scale="LOCAL")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]
