import numpy as np
import pandas as pd
import pytest

import georelay_orekit as gr
from georelay_orekit.backend.dates import from_date
from georelay_orekit.backend.runtime.jvm import java, orekit
from georelay_orekit.formats.tracking.tracking_file import convert_tracking
from tests.formats.table_samples import NAMES, START_NS, assert_is_the_tracking, table, tracking, write
from tests.formats.tracking import signals


def made(names=NAMES, sigma_m=None):
    seconds, leo, pseudorange, position = tracking()
    tags = gr.Epochs(START_NS + seconds * 10**9 + 123_456_789)
    return gr.Measurements(tags, leo, names, pseudorange + 1e-5 * seconds, position, sigma_m)


def parsed_by_orekit(path):
    source = orekit("data.DataSource")(java("java.io.File")(str(path)))
    return orekit("files.ccsds.ndm.ParserBuilder")().buildTdmParser().parseMessage(source).getSegments()


@pytest.mark.parametrize("name", ["a.tdm", "a.xml"])
def test_orekit_reads_our_tdm_with_the_same_instants_and_values(tmp_path, name):
    measurements = made()
    gr.write_tdm(tmp_path / name, measurements, relay="EDRS-C")
    for leo, segment in zip(NAMES, parsed_by_orekit(tmp_path / name), strict=True):
        metadata, records = segment.getMetadata(), segment.getData().getObservations()
        participants = {int(n): str(who) for n, who in metadata.getParticipants().items()}
        assert [participants[n] for n in metadata.getPath()] == [leo, "EDRS-C"]
        own = measurements[measurements.leo == leo]
        assert gr.Epochs.of(from_date(record.getEpoch()) for record in records) == own.epochs
        np.testing.assert_allclose(
            [record.getMeasurement() for record in records], own.pseudorange_m, 0, 1e-6
        )


@pytest.mark.parametrize("name", ["a.tdm", "a.xml"])
def test_a_name_stays_one_value(tmp_path, name):
    gr.write_tdm(
        tmp_path / name, made(("</A> & co", "B\nMETA_STOP", "C [+]")), leos_path=tmp_path / "leos.csv"
    )
    expected = ("</A> & co", "B META_STOP", "C (+)")
    assert gr.read_measurements(tmp_path / name, leos=tmp_path / "leos.csv").leo_names == expected
    assert len(parsed_by_orekit(tmp_path / name)) == 3


def test_a_tdm_warns_that_it_loses_sigma(tmp_path):
    with pytest.warns(gr.GeorelayWarning, match="sigma_m"):
        gr.write_tdm(tmp_path / "a.tdm", made(sigma_m=np.ones(36)))


def test_no_tdm_is_left_if_the_positions_cannot_be_written(tmp_path):
    with pytest.raises(gr.InputError, match="cannot be written"):
        gr.write_tdm(tmp_path / "a.tdm", made(), leos_path=tmp_path)
    assert not list(tmp_path.iterdir())


def test_convert_takes_a_table_to_a_tdm_and_back(tmp_path, georelay):
    assert georelay("convert", write(tmp_path, table()), "--out", tmp_path / "pass.xml").code == 0
    back = georelay(
        "convert", tmp_path / "pass.xml", "--leos", tmp_path / "pass-leos.csv", "--out", tmp_path / "b.csv"
    )
    assert back.code == 0
    assert_is_the_tracking(gr.read_measurements(tmp_path / "b.csv"))


@pytest.fixture(scope="module")
def hour():
    """Tracking with the relay's clock nearly a second off, so that its tags are not the true times."""
    return gr.simulate(gr.Scenario.artemis(hours=1, leo_errors="exact", clock_offset_s=-0.95), seed=4)


@pytest.mark.parametrize("method", ["dynamic", "paper"])
@pytest.mark.parametrize("orbits", ["table", "OEM"])
def test_estimates_from_a_tdm_and_from_csv_agree_to_1_mm(tmp_path, hour, method, orbits):
    gr.write_csv(tmp_path / "a.csv", hour.measurements)
    leos = tmp_path / "leos.csv"
    gr.write_tdm(tmp_path / "a.tdm", hour.measurements, leos_path=leos)
    if orbits == "OEM":  # the true orbits, which owe nothing to the TDM's writer
        times = gr.Epochs.grid(hour.measurements.epochs[0] - 300, 4200, 30)
        leos = [tmp_path / f"{name}.oem" for name in hour.leos]
        for path, (name, orbit) in zip(leos, hour.leos.items(), strict=True):
            gr.write_oem(path, gr.sample(orbit, times), name=name)
    one, other = (
        gr.estimate(measurements, method=method, leo_sigma_m=0).states
        for measurements in (
            gr.read_measurements(tmp_path / "a.csv"),
            gr.read_measurements(tmp_path / "a.tdm", leos=leos),
        )
    )
    assert np.linalg.norm(one.position_m - other.position_m, axis=1).max() < 1e-3


@pytest.fixture
def all_kinds(tmp_path):
    paths = [("L0", "RELAY"), ("RELAY", "L0", "RELAY"), ("RELAY", "L1", "RELAY"), ("North", "RELAY", "North")]
    parts = [signals.Signal(path, clocks={"RELAY": lambda s: 0.3 + 0 * s}).segment() for path in paths]
    parts.append(signals.segment(["L0", "RELAY"], STEC=([0, 290], [5, 63])))
    path = write(tmp_path, signals.message(*parts), "source.tdm")
    return gr.read_measurements(path, leos=signals.ORBITS, stations=signals.STATIONS)


@pytest.mark.parametrize("name", ["a.tdm", "a.xml"])
def test_all_kinds_go_from_a_table_to_a_tdm_and_back(tmp_path, all_kinds, name):
    gr.write_csv(tmp_path / "a.csv", all_kinds)
    tdm, leos = convert_tracking(tmp_path / "a.csv", tmp_path / name, stations=signals.STATIONS)
    found = gr.read_measurements(tdm, leos=leos, stations=signals.STATIONS)
    pd.testing.assert_frame_equal(found.to_dataframe(), all_kinds.to_dataframe(), rtol=0, atol=1e-6)
    paths = [
        "-".join(str(part.getMetadata().getParticipants()[n]) for n in part.getMetadata().getPath())
        for part in parsed_by_orekit(tdm)
        if str(part.getData().getObservations()[0].getType()) == "RANGE"
    ]
    assert paths == ["L0-RELAY", "RELAY-L0-RELAY", "RELAY-L1-RELAY", "North-RELAY-North"]


def test_the_real_ground_ranges_go_to_a_tdm_and_back(tmp_path, shared_data):
    ranges, stations = shared_data / "telstar" / "ranges.csv.gz", shared_data / "telstar" / "stations.csv"
    [tdm] = convert_tracking(ranges, tmp_path / "a.tdm", stations=stations)
    one, other = (gr.read_measurements(path, stations=stations).to_dataframe() for path in (ranges, tdm))
    pd.testing.assert_frame_equal(one, other, rtol=0, atol=1e-7)
