import base64
import subprocess
import sys
from html.parser import HTMLParser

import matplotlib
import pandas as pd
import pytest

from georelay_orekit.report.figures import legend, new_figure
from georelay_orekit.report.page import Page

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
