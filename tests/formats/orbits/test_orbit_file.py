import contextlib
import gzip
import random

import numpy as np
import pytest

import georelay_orekit as gr
from tests.formats.orbits.orbit_samples import (
    OMM,
    after,
    circle,
    every_format,
    oem_kvn,
    oem_xml,
    omm_xml,
    refusal,
    saved,
    segment,
    sp3,
    stk,
    tle,
)

SAMPLES = every_format()
HOUR = range(0, 3601, 300)
CATALOGUE = (
    tle("JASON 2 (OSTM)", "00033")
    + tle("DEBRIS", "90002")
    + tle("DEBRIS", "90003")
    + tle("TDRS 1")
    + tle("TDRS 11", "90011")
)


def contents(path):
    tables = [
        o if isinstance(o, gr.Trajectory) else o.at(after(50_000)) for o in gr.read_orbits(path).values()
    ]
    return [(t.name, t.frame, t.breaks, t.epochs.gps_ns.tolist(), t.position_m.tolist()) for t in tables]


@pytest.mark.parametrize("kind", SAMPLES)
def test_the_way_a_file_was_saved_changes_nothing(tmp_path, kind):
    text = SAMPLES[kind]
    expected = contents(saved(tmp_path, text))
    for variant in (
        gzip.compress(text.encode()),
        text.encode("utf-8-sig"),
        text.replace("\n", "\r\n").encode("utf-16"),
        text.replace(" ", "\u00a0").encode("cp1252"),
        text.replace("\n", "  \n\n").rstrip(),
    ):
        assert contents(saved(tmp_path, variant)) == expected


def mutated(text, chance):
    lines, place = text.splitlines(True), chance.randrange(len(text))
    row, other = chance.randrange(len(lines)), chance.choice(lines)
    scrap = chance.choice([*'0 9-.\n<>",=*e²٣', "", "nan", "1e999", "9" * 30, "\t"])
    return chance.choice(
        [
            text[:place],
            text[:place] + scrap + text[place + 1 :],
            text[:place] + scrap + text[place:],
            text[:place] + text[place + chance.randrange(1, 40) :],
            "".join(lines[:row] + lines[row + 1 :]),
            "".join([*lines[:row], other, *lines[row:]]),
        ]
    )


@pytest.mark.filterwarnings("ignore::georelay_orekit.GeorelayWarning", "error::RuntimeWarning")
@pytest.mark.parametrize("kind", SAMPLES)
def test_a_mutated_file_gives_finite_states_or_our_own_error(tmp_path, capfd, kind):
    chance, loaded = random.Random(kind), 0
    for _ in range(150):
        path = saved(tmp_path, mutated(SAMPLES[kind], chance))
        try:
            orbits = gr.read_orbits(path)
        except gr.GeorelayError as error:
            assert error.file == path and "org.orekit" not in str(error) and "java." not in str(error)
            continue
        loaded += 1
        for orbit in orbits.values():
            with contextlib.suppress(gr.GeorelayError):
                assert np.linalg.norm(orbit.at(gr.Epochs.of([orbit.epoch])).position_m) > 6.3e6
    assert 0 < loaded < 150 and not capfd.readouterr().err


@pytest.mark.parametrize(
    ("name", "cause", "line"),
    [
        ("invalid/OEM-ephemeris-number-format-error.txt", "not-a-number", 44),
        ("invalid/OEM-wrong-keyword.txt", "wrong_keyword", 19),
        ("invalid/OMM-number-format-error.txt", "arg_of_pericenter", 15),
        ("invalid/stk_invalid_coordinate_system.e", "asdf", 21),
        ("invalid/truncated-line.sp3", "cut short", 27),
        ("invalid/unsupported-version.sp3", "version 'z'", 1),
        ("unsuitable/OEMExample1.txt", "about mars", 10),
        ("unsuitable/OEMExample3.xml", "about mars", 17),
        ("unsuitable/TDMExample4.xml", "tracking data, not an orbit", 4),
    ],
)
def test_each_invalid_or_unsuitable_file_is_refused_with_its_cause_and_line(shared_data, name, cause, line):
    error = refusal(shared_data / "formats" / name)
    assert cause in error.cause.lower() and error.line == line


@pytest.mark.parametrize("text", [oem_xml(segment(HOUR)), omm_xml(OMM)])
def test_xml_loads_no_external_entity(tmp_path, text):
    entity = f'?>\n<!DOCTYPE a [<!ENTITY name SYSTEM "{saved(tmp_path, "PRIVATE", "other.txt").as_uri()}">]>'
    error = refusal(saved(tmp_path, text.replace("?>", entity).replace("RELAY ONE", "&name;")))
    assert "DOCTYPE" in error.cause and error.line == 2


def test_an_unknown_format_is_refused_with_the_known_ones(tmp_path):
    assert "SP3" in refusal(saved(tmp_path, "Dear colleague,\nthe orbit follows tomorrow.\n")).remedy


@pytest.mark.parametrize(
    ("word", "name"),
    [
        ("33", "JASON 2 (OSTM)"),
        ("00033", "JASON 2 (OSTM)"),
        ("jason-2", "JASON 2 (OSTM)"),
        ("tdrs 1", "TDRS 1"),
        ("90003", "DEBRIS (90003)"),
    ],
)
def test_a_satellite_is_picked_by_name_or_number(tmp_path, word, name):
    assert gr.read_orbit(saved(tmp_path, CATALOGUE), word).name == name


@pytest.mark.parametrize(
    ("word", "message"),
    [
        (None, "holds 5 satellites.*--satellite"),
        ("debris", r"2 satellites.*\(90002\)"),
        ("tdrs", "TDRS 1, TDRS 11"),
        ("TDSR 11", "Did you mean 'TDRS 11'"),
    ],
)
def test_an_unclear_choice_is_refused_with_the_candidates(tmp_path, word, message):
    with pytest.raises(gr.InputError, match=message):
        gr.read_orbit(saved(tmp_path, CATALOGUE), word)


def test_an_id_meant_for_another_input_is_ignored_only_on_request(tmp_path):
    single, several = saved(tmp_path, tle(), "a"), saved(tmp_path, sp3(HOUR, ("C02", "C03")), "b")
    assert [gr.read_orbit(path, "c03", if_several=True).name for path in (single, several)] == [
        "RELAY ONE",
        "C03",
    ]
    assert "no satellite 'c03'" in refusal(single, "c03").cause
    assert "no satellite 'c09'" in refusal(several, "c09", if_several=True).cause


def test_nameless_files_are_one_satellite_only_if_they_follow_each_other(tmp_path):
    first, second = saved(tmp_path, stk(HOUR), "mon.e"), saved(tmp_path, stk(np.add(HOUR, 3600)), "tue.e")
    assert gr.read_orbit([first, second]).breaks == (len(HOUR),)
    with pytest.raises(gr.InputError, match="mon, leo"):
        gr.read_orbit([first, saved(tmp_path, stk(HOUR), "leo.e")])


def test_our_csv_comes_back_with_its_breaks(tmp_path):
    joined = gr.read_orbit(saved(tmp_path, oem_kvn(segment(HOUR), segment(np.add(HOUR, 3600), 2.0))))
    gr.write_csv(tmp_path / "a.csv", joined)
    again = gr.read_orbit(tmp_path / "a.csv", "any name")
    assert again.breaks == (len(HOUR),) and np.abs(again.position_m - joined.position_m).max() < 1e-6


def test_a_table_inside_another_replaces_only_its_own_span(tmp_path):
    orbit = gr.read_orbit(saved(tmp_path, oem_kvn(segment(HOUR), segment(HOUR[4:9], 5.0))))
    times = [1190, 1210, 2390, 2410]
    assert orbit.at(after(*times)).position_m[:, 0] - circle(times)[:, 0] == pytest.approx(
        [0, 5, 5, 0], abs=1e-3
    )


def test_a_table_too_sparse_to_interpolate_gives_only_its_own_rows(tmp_path):
    orbit = gr.read_orbit(saved(tmp_path, oem_kvn(segment(range(0, 200_000, 14_400)))))
    assert orbit.covers(after(14_400, 20_000)).tolist() == [True, False]


def test_a_coarse_table_warns(tmp_path):
    with pytest.warns(gr.GeorelayWarning, match="fewer than 16 states a revolution"):
        gr.read_orbit(saved(tmp_path, oem_kvn(segment(range(0, 200_000, 7200)))))
