import base64
import subprocess
import sys
from html.parser import HTMLParser

import matplotlib
import numpy as np
import pandas as pd
import pytest

from georelay_orekit.core.epochs import Epoch, Epochs
from georelay_orekit.report.figures import legend, length_ticks, new_figure, thin, time_axis, to_png
from georelay_orekit.report.page import Page
from georelay_orekit.report.units import format_duration, format_length, markdown_table

AWKWARD = 'R&D <b>"1"</b> $\\nosuch{$ 天链'


class Parsed(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.texts = [], []
        self.feed(html)

    def handle_starttag(self, tag, attrs):
        self.tags.append((tag, dict(attrs)))

    def handle_data(self, data):
        self.texts.append(data)


def test_a_name_stays_text_in_every_part_of_a_page():
    page = Page(AWKWARD)
    page.heading(AWKWARD)
    page.text(AWKWARD)
    page.note(AWKWARD)
    page.bullets([AWKWARD])
    page.facts({AWKWARD: AWKWARD})
    page.table(pd.DataFrame({AWKWARD: [AWKWARD]}), caption=AWKWARD)
    parsed = Parsed(page.html())
    assert parsed.texts.count(AWKWARD) == 11
    assert "b" not in [tag for tag, _ in parsed.tags]


@pytest.mark.filterwarnings("error")
def test_a_name_is_no_formula_in_a_figure_and_the_figure_is_embedded():
    before = dict(matplotlib.rcParams)
    figure, (axes,) = new_figure()
    axes.bar(["a", "b", AWKWARD], [1, 20, 3000], label=AWKWARD)
    axes.set(title=AWKWARD, ylabel=AWKWARD, yscale="log")
    legend(axes)
    page = Page("title")
    page.figure(figure, AWKWARD)
    (image,) = [attributes for tag, attributes in Parsed(page.html()).tags if tag == "img"]
    assert image["alt"] == AWKWARD
    assert base64.b64decode(image["src"].removeprefix("data:image/png;base64,")).startswith(b"\x89PNG")
    assert "1,000" in [label.get_text() for label in axes.get_yticklabels()]
    assert dict(matplotlib.rcParams) == before


def test_a_file_name_that_is_not_utf8_can_be_written(tmp_path):
    Page(b"caf\xe9.oem".decode(errors="surrogateescape")).write(tmp_path / "report.html")
    assert "caf\ufffd.oem" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_importing_the_page_loads_neither_matplotlib_nor_pandas():
    code = (
        "import sys, georelay_orekit.report.page; sys.exit(bool({'matplotlib', 'pandas'} & {*sys.modules}))"
    )
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


def test_thinning_keeps_single_peaks_gaps_and_ends():
    values = np.sin(np.arange(700_001) / 999)
    values[[12_345, 400_000, 555_555]] = 9, -9, np.nan
    rows = thin(values)
    assert {0, 12_345, 400_000, 555_555, 700_000} <= set(rows)
    assert len(rows) < 3100


def test_a_logarithmic_axis_of_under_a_decade_has_labelled_ticks():
    figure, (axes,) = new_figure()
    axes.semilogy([0.021, 0.034])
    length_ticks(axes.yaxis)
    to_png(figure)
    assert "3 cm" in [label.get_text() for label in axes.get_yticklabels()]


def test_the_time_axis_names_its_unit_and_origin():
    _, (axes,) = new_figure()
    hours = time_axis(axes, Epochs.grid(Epoch.parse("2023-01-01T06:00:00 GPS"), 86_400, 43_200))
    assert hours.tolist() == [0, 12, 24]
    assert axes.get_xlabel() == "hours since 2023-01-01 06:00:00 GPS"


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
