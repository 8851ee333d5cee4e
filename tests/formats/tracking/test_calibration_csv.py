import pytest

import georelay_orekit as gr
from tests.formats.table_samples import assert_refused, assert_survives_mutation, write

CLEAN = """name,parameter,value,sigma,own_sigma,unit
L1,one_way_delay,-1.5,0.25,0.125,km
7,antenna_radial,2,1,,m
"""


def test_each_row_has_its_own_unit(tmp_path):
    expected = [("L1", "one_way_delay", -1500, 250, 125), ("7", "antenna_radial", 2, 1, 1)]
    assert list(gr.read_calibration(write(tmp_path, CLEAN)).entries) == expected


def test_the_unit_and_the_own_sigma_are_optional(tmp_path):
    found = gr.read_calibration(write(tmp_path, "Name;Parameter;Value;Sigma\nA;Ground delay;-0,5;0,25\n"))
    assert found.entries == (("A", "ground_delay", -0.5, 0.25, 0.25),)


@pytest.mark.parametrize(
    "rows", [[], [("=A", "two_way_delay", 1 / 3, 1e-9, 1e-10), ("001", "range_noise", 0.1, 0)]]
)
def test_a_written_calibration_comes_back_exactly(tmp_path, rows):
    gr.write_csv(tmp_path / "calibration.csv", gr.Calibration(rows))
    assert gr.read_calibration(tmp_path / "calibration.csv") == gr.Calibration(rows)


@pytest.mark.parametrize(
    ("content", "line", "cause"),
    [
        (CLEAN.replace("km", "ns"), 2, "'ns'"),
        (CLEAN.replace(",m\n", ",\n"), 3, "unit is empty"),
        (CLEAN.replace("radial", "radail"), 3, "Did you mean 'antenna_radial'"),
        (CLEAN.replace("0.25", "-0.25"), 2, "zero or above"),
        (CLEAN.replace("7,antenna_radial", "L1,one_way_delay"), 3, "also on line 2"),
        (CLEAN.replace("value", "value_ns"), 1, "holds metres"),
    ],
    ids=range(6),
)
def test_a_faulty_calibration_is_refused_with_line_and_cause(tmp_path, content, line, cause):
    assert_refused(gr.read_calibration, write(tmp_path, content), line, cause)


def test_mutated_calibrations_give_a_result_or_our_error(tmp_path):
    assert_survives_mutation(gr.read_calibration, tmp_path, CLEAN)


@pytest.mark.parametrize("unit", ["mm", "ns", "[km]"])
def test_a_row_of_units_other_than_the_metre_is_refused(tmp_path, unit):
    path = tmp_path / "calibration.csv"
    path.write_text("name,parameter,value,sigma\n,,m,m\nL01,one_way_delay,350,10\n")
    assert gr.read_calibration(path).get("L01", "one_way_delay").value == 350
    path.write_text(path.read_text().replace(",m,m", f",{unit},{unit}"))
    with pytest.raises(gr.InputError, match="line 2: the unit of 'value'"):
        gr.read_calibration(path)
