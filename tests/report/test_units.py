import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from georelay_orekit.report.units import (
    format_duration,
    format_length,
    format_number,
    markdown_table,
    readable,
)


@pytest.mark.parametrize(
    ("metres", "text"),
    [(0, "0 m"), (0.0231, "2.31 cm"), (0.99996, "1.00 m"), (-4800, "-4.80 km"), (4.2e7, "42,000 km")],
)
def test_a_length_takes_the_unit_that_suits_it(metres, text):
    assert format_length(metres) == text


def test_a_duration_takes_the_unit_that_suits_it():
    texts = [format_duration(seconds) for seconds in (10, 900, 5400, 86_400, 864_000)]
    assert texts == ["10 s", "15 min", "1.5 h", "24 h", "10 d"]


def test_a_table_takes_its_units_from_the_column_names():
    table = pd.DataFrame(
        {"name": ["a|b", None], "worst_error_m": [0.05, np.nan], "shift_hz": [0.5, 60], "ranges": [65_198, 2]}
    )
    assert markdown_table(table).splitlines() == [
        "| name | worst error | shift (Hz) | ranges |",
        "| --- | --- | --- | --- |",
        "| a\\|b | 5.00 cm | 0.500 | 65,198 |",
        "| – | – | 60.0 | 2 |",
    ]


@given(st.floats(1e-9, 1e9), st.sampled_from([1, -1]))
def test_a_written_length_reads_back_to_three_digits(size, sign):
    number, unit = format_length(sign * size).split()
    metres = float(number.replace(",", "")) * {"µm": 1e-6, "mm": 1e-3, "cm": 1e-2, "m": 1, "km": 1e3}[unit]
    assert metres == pytest.approx(sign * size, rel=5.1e-3)


@pytest.mark.parametrize(
    ("value", "text"),
    [
        (-0.0, "0"),
        (9.996, "10.0"),
        (0.00123456, "0.00123"),
        (2.5e-7, "2.5e-07"),
        (np.inf, "inf"),
        (np.nan, "–"),
    ],
)
def test_a_number_keeps_three_digits(value, text):
    assert format_number(value) == text


def test_truth_values_and_durations_are_written_as_words():
    text = readable(pd.DataFrame({"settled": [True, False], "horizon_s": [60.0, np.nan]}))
    assert text.to_dict("list") == {"settled": ["yes", "no"], "horizon": ["1 min", "–"]}


def test_a_line_break_in_a_cell_does_not_end_its_markdown_row():
    assert markdown_table(pd.DataFrame({"note": ["a\nb"]})).splitlines()[2:] == ["| a b |"]
