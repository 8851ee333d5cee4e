import numpy as np
import pytest

import georelay_orekit as gr
from tests.formats.table_samples import START_NS, assert_refused, assert_survives_mutation, write
from tests.formats.tracking.signals import (
    LEOS,
    ORBITS,
    STATIONS,
    TAGS_S,
    Signal,
    message,
    residuals_m,
    segment,
)

pytestmark = pytest.mark.filterwarnings("error::georelay_orekit.GeorelayWarning")
GROUND = [(station.name, "RELAY", station.name) for station in STATIONS]
ONE_WAY, TWO_WAY = [(leo, "RELAY") for leo in LEOS], [("RELAY", leo, "RELAY") for leo in LEOS]


def fast(seconds):
    return 0.9 + 1e-9 * seconds


def read(folder, *messages, leos=ORBITS, stations=STATIONS):
    files = [write(folder, text, f"{k}.tdm") for k, text in enumerate(messages)]
    return gr.read_measurements(files, leos=leos, stations=stations)


def segments(paths, **options):
    return [Signal(path, **options).segment() for path in paths]


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"share": 0.5},
        {"more": "RANGE_UNITS = s\nRANGE_MODULUS = 1\n", "unit_m": 299_792_458},
        {"sent": True},
        {"sent": True, "share": 0.5},
    ],
    ids=["whole", "half", "seconds", "sent", "half and sent"],
)
def test_all_kinds_share_a_file_with_their_delays_and_a_clock_that_is_far_off(tmp_path, options):
    made = {"delays": (3e-5, 2e-4, 1e-4, 7.7e-5), "clocks": {"RELAY": fast}}
    both_ways = [Signal(path, **made).segment(**options) for path in TWO_WAY + GROUND]
    found = read(tmp_path, message(*segments(ONE_WAY, **made), *both_ways))
    assert np.bincount(found.kind).tolist() == [120, 120, 60] and found.stations == STATIONS
    assert np.abs(residuals_m(found, fast)).max() < 5e-5


def test_two_way_ranges_alone_are_placed_on_the_longer_or_shorter_leg(tmp_path):
    found = read(tmp_path, message(*segments(TWO_WAY)), stations=None)
    assert np.abs(residuals_m(found)).max() < 3e-4  # 1.3 mm with equal legs


@pytest.mark.parametrize(("one_way", "late_s", "tolerance_m"), [(ONE_WAY, 3.0, 1e-4), (ONE_WAY[:1], 0, 3e-3)])
def test_the_clock_reaches_two_way_ranges_from_other_tags_or_other_leos(
    tmp_path, one_way, late_s, tolerance_m
):
    clocks = {"RELAY": fast}
    parts = segments(one_way, clocks=clocks, tags_s=TAGS_S + late_s), segments(TWO_WAY, clocks=clocks)
    found = read(tmp_path, *(message(*part) for part in parts), stations=None)
    assert np.abs(residuals_m(found, fast)).max() < tolerance_m


def test_two_way_ranges_that_no_one_way_range_times_get_a_warning(tmp_path):
    with pytest.warns(gr.GeorelayWarning, match="30 two-way ranges .* relay's clock"):
        read(tmp_path, message(*segments([ONE_WAY[0], TWO_WAY[1]])), stations=None)


@pytest.mark.parametrize(("step_s", "tags", "tolerance_m"), [(3.9e-6, 30, 5e-4), (1e-4, 120, 2e-5)])
def test_delays_that_differ_keep_the_tags_shared_wherever_that_is_exact(tmp_path, step_s, tags, tolerance_m):
    files = [
        message(*segments(paths, delays=(1e-6 * k, 0, 0, 5e-5 + step_s * k)))
        for k, paths in enumerate(zip(ONE_WAY, TWO_WAY, strict=True))
    ]
    found = read(tmp_path, *files, stations=None)
    assert len(found.epoch_edges()) - 1 == tags
    assert np.abs(residuals_m(found)).max() < tolerance_m


def test_a_tdm_keeps_the_tags_that_it_shares_with_a_table(tmp_path):
    gr.write_csv(tmp_path / "a.csv", read(tmp_path, message(*segments(ONE_WAY[:2])), stations=None))
    tdm = write(tmp_path, message(*segments(ONE_WAY[2:], delays=(0, 0, 0, 2e-6))), "b.tdm")
    found = gr.read_measurements([tmp_path / "a.csv", tdm], leos=ORBITS)
    assert (len(found), len(found.epoch_edges()) - 1) == (120, 30)
    assert np.abs(residuals_m(found)).max() < 2e-4


def test_stated_clocks_are_taken_out_with_the_signs_of_the_standard(tmp_path):
    """Each value is the second participant's clock less the first's."""
    clocks = {
        "RELAY": lambda s: 0.02 + 1e-9 * s - 3e-9 * np.maximum(s - 100, 0),
        "L1": lambda s: np.where(s < 155, 4e-6, -2e-6),
        "North": lambda s: 0.05 + 0 * s,
    }
    stated = message(
        segment(["RELAY", "UTC"], CLOCK_BIAS=([0], [-0.02]), CLOCK_DRIFT=([0, 100], [-1e-9, 2e-9])),
        segment(["GPS", "l1"], CLOCK_BIAS=([20, 155], [4e-6, -2e-6])),
        segment(["North"], CLOCK_BIAS=([0], [-0.05])),
    )
    found = read(tmp_path, message(*segments(ONE_WAY + TWO_WAY + GROUND, clocks=clocks)), stated)
    assert np.abs(residuals_m(found)).max() < 5e-5
    assert len(found[found.range_type != "ground"].epoch_edges()) - 1 == 30


def test_what_the_leos_agree_on_against_the_relay_is_the_relays_error(tmp_path):
    clocks = {"RELAY": lambda s: 1e-3 + 0 * s, "L2": lambda s: 5e-6 + 0 * s}
    stated = [segment(path, CLOCK_BIAS=([0], [1e-3 - 5e-6 * (path[0] == "L2")])) for path in ONE_WAY]
    with pytest.warns(gr.GeorelayWarning, match="ties neither clock"):
        found = read(tmp_path, message(*segments(ONE_WAY, clocks=clocks), *stated), stations=None)
    assert np.abs(residuals_m(found)).max() < 2e-5


def test_electrons_are_interpolated_along_their_own_path_and_never_far(tmp_path):
    stated = segment(["RELAY", "L1"], "PATH = 1,2\n", STEC=([0, 100, 2000], [10, 30, 500]))
    with pytest.warns(gr.GeorelayWarning, match="no record near 10 of the ranges"):
        found = read(tmp_path, message(*segments([*ONE_WAY, TWO_WAY[1]]), stated), stations=None)
    expected = np.r_[np.linspace(10, 30, 11), [30] * 9, [np.nan] * 10]
    np.testing.assert_allclose(found.stec_tecu[found.leo == "L1"], np.repeat(expected, 2))
    assert np.isnan(found.stec_tecu[found.leo != "L1"]).all()


@pytest.mark.parametrize(
    ("stated", "words"),
    [
        (segment(["North"], TROPO_DRY=([0], [2.3])), "TROPO records are not used"),
        (segment(["North"], STEC=([0], [20])), "STEC of North is not used"),
        (segment(["Elsewhere", "UTC"], CLOCK_BIAS=([0], [1e-6])), "CLOCK_BIAS .* is not used"),
        (segment(["North", "RELAY"], CLOCK_BIAS=([0], [1e-6])), "CLOCK_BIAS .* is not used"),
    ],
    ids=range(4),
)
def test_records_that_are_not_used_get_a_warning(tmp_path, stated, words):
    with pytest.warns(gr.GeorelayWarning, match=words):
        found = read(tmp_path, message(*segments(GROUND), stated), leos=None)
    assert found.epochs[0] == gr.Epoch(START_NS)


def test_a_delay_in_the_tdm_and_another_among_the_stations_get_a_warning(tmp_path):
    stations = [gr.Station("North", STATIONS[0].position_m, 300.0)]
    with pytest.warns(gr.GeorelayWarning, match="Both are taken off"):
        read(tmp_path, message(*segments(GROUND[:1], delays=(0, 0, 0, 2e-6))), leos=None, stations=stations)


REFUSED = {
    "no stations": (segments(GROUND), {}, 6, "--stations"),
    "one station and no stations": (segments(GROUND[:1]), {}, None, "If North is a station, give --stations"),
    "a station lacking": (segments(GROUND), {"stations": STATIONS[:1]}, 48, "'South' is not among"),
    "the only station lacking": (
        segments(GROUND[1:]),
        {"stations": STATIONS[:1]},
        13,
        "'South' is not among",
    ),
    "a station as a LEO's end": (segments(GROUND[:1]), {"leos": ORBITS}, 13, "--stations"),
    "from the LEO": (segments([("L0", "RELAY", "L0"), ONE_WAY[0]]), {"leos": ORBITS}, 6, "start at the LEO"),
    "only from the LEO": (segments([("L0", "RELAY", "L0")]), {"leos": ORBITS}, 13, "start at the relay"),
    "one-way to a station": (segments([("RELAY", "North")]), {"stations": STATIONS}, 6, "are one-way"),
    "from the satellite": (segments([("RELAY", "North", "RELAY")]), {"stations": STATIONS}, 6, "start at"),
    "two satellites": (
        segments([GROUND[0], ("South", "L0", "South")]),
        {"stations": STATIONS},
        48,
        "of both",
    ),
    "metres": ([Signal(GROUND[0]).segment(unit_m=1)], {"stations": STATIONS}, 13, "metres"),
    "seconds as km": ([Signal(GROUND[0]).segment(unit_m=3e8)], {"stations": STATIONS}, 13, "Check the unit"),
    "ambiguous": (
        [Signal(GROUND[0]).segment("RANGE_MODULUS = 1200\n")],
        {"stations": STATIONS},
        6,
        "ambiguous",
    ),
    "clocks alone": (
        [segment(["North"], CLOCK_BIAS=([0], [1e-6]))],
        {},
        7,
        "no RANGE records, only CLOCK_BIAS",
    ),
    "two LEOs' clocks": (
        [segment(LEOS[:2], CLOCK_BIAS=([0], [1e-6])), *segments(ONE_WAY)],
        {"leos": ORBITS},
        8,
        "which clock is off",
    ),
    "electrons by the square centimetre": (
        [segment(ONE_WAY[0], STEC=([0], [3e14])), *segments(ONE_WAY)],
        {"leos": ORBITS},
        8,
        "TECU",
    ),
}


@pytest.mark.parametrize("kind", REFUSED)
def test_ranges_whose_ends_or_size_are_wrong_are_refused(tmp_path, kind):
    parts, options, line, reason = REFUSED[kind]
    path = write(tmp_path, message(*parts))
    assert_refused(lambda file: gr.read_measurements(file, **options), path, line, reason)


def test_mutated_tdms_of_all_kinds_give_a_result_or_our_error(tmp_path):
    clean = message(
        *segments([ONE_WAY[0], TWO_WAY[0], TWO_WAY[1], GROUND[0]], tags_s=TAGS_S[:3]),
        segment(ONE_WAY[0], STEC=([0, 20], [1, 2]), CLOCK_BIAS=([0], [1e-8]), CLOCK_DRIFT=([0], [1e-12])),
    )
    assert_survives_mutation(
        lambda file: gr.read_measurements(file, leos=ORBITS, stations=STATIONS), tmp_path, clean
    )


UP, DOWN = ([0], [14e9]), ([0], [11.2e9])
ROUND_TRIP, RATIO = "PATH = 1,2,1\n", "TURNAROUND_NUMERATOR = 4\nTURNAROUND_DENOMINATOR = 5\n"
ELECTRONS = segment(["North", "RELAY"], "PATH = 1,2\n", STEC=([0, 300], [50, 50]))


@pytest.mark.parametrize(
    "stated",
    [
        [segment(["North", "RELAY"], ROUND_TRIP, TRANSMIT_FREQ_1=UP, RECEIVE_FREQ_1=DOWN)],
        [segment(["North", "RELAY"], ROUND_TRIP + RATIO, TRANSMIT_FREQ_1=UP)],
        [
            segment(
                ["north", "RELAY"], f"{ROUND_TRIP}{RATIO}FREQ_OFFSET = 11.2e9\n", RECEIVE_FREQ=([0], [-40])
            )
        ],
        [
            segment(["RELAY", "North"], "PATH = 2,1\n", TRANSMIT_FREQ_2=UP),
            segment(["RELAY", "North"], "PATH = 1,2\n", TRANSMIT_FREQ_1=DOWN),
        ],
    ],
    ids=range(4),
)
def test_a_stations_electrons_are_taken_off_at_its_own_frequencies(tmp_path, stated):
    plain = read(tmp_path, message(*segments(GROUND)), leos=None)
    found = read(tmp_path, message(*segments(GROUND), *stated), message(ELECTRONS), leos=None)
    delay_m = 40.308 * 50e16 * (1 / 14e9**2 + 1 / 11.2e9**2) / 2
    taken_m = plain.pseudorange_m - found.pseudorange_m
    np.testing.assert_allclose(taken_m, delay_m * (found.leo == "North"), atol=1e-4)
    assert found.stec_tecu is None


@pytest.mark.parametrize("up_hz", [[], [14e9], [14e9, 6e9]], ids=["none", "one way", "two bands"])
def test_a_stations_electrons_are_dropped_if_its_frequencies_are_not_known(tmp_path, up_hz):
    more = ROUND_TRIP + RATIO * (len(up_hz) > 1)
    stated = [segment(["North", "RELAY"], more, TRANSMIT_FREQ_1=([0], [hz])) for hz in up_hz]
    with pytest.warns(gr.GeorelayWarning, match="STEC of North and RELAY is not used.*frequency"):
        found = read(tmp_path, message(*segments(GROUND), *stated, ELECTRONS), leos=None)
    assert found.stec_tecu is None and np.abs(residuals_m(found)).max() < 1e-3


def test_a_clock_against_a_participant_that_is_no_time_scale_gets_a_warning(tmp_path):
    stated = message(segment(["L13", "RELAY"], CLOCK_BIAS=([0], [1e-3])))
    with pytest.warns(gr.GeorelayWarning, match="as if L13 kept true time"):
        read(tmp_path, message(*segments(ONE_WAY)), stated, stations=None)
