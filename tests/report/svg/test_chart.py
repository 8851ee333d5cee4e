import re
from xml.etree import ElementTree

import numpy as np

from georelay_orekit.report.svg.chart import BLUE, LEFT, RED, RIGHT, TOP, Chart
from georelay_orekit.report.svg.scales import Scale, names

UNIT = Scale(0, 1, [(0, "0"), (1, "1")])


def drawn(chart, colour):
    (path,) = [p for p in ElementTree.fromstring(chart.svg()).iter("path") if f"c{colour} " in p.get("class")]
    return path.get("d")


def test_a_million_points_stay_small_and_keep_a_lone_peak_and_a_gap():
    x, y = np.linspace(0, 1, 10**6), np.zeros(10**6)
    y[500_000], y[700_000:800_000] = 1.0, np.nan
    chart = Chart("title", UNIT, UNIT)
    chart.line(x, y, BLUE)
    chart.dots(x, y, RED)
    assert len(chart.svg()) < 30_000
    assert f" {(LEFT + RIGHT) / 2:.1f} {TOP:.1f}" in drawn(chart, BLUE) and drawn(chart, BLUE).count("M") == 2
    assert f"M{(LEFT + RIGHT) // 2} {TOP}h0" in drawn(chart, RED)


def test_a_point_beyond_the_scale_is_at_its_edge_and_a_missing_one_is_not_drawn():
    chart = Chart("title", UNIT, UNIT, height=100)
    chart.dots([0, 1, 0.5], [1e9, -np.inf, np.nan], BLUE)
    assert re.findall(r"M(\d+) (\d+)", drawn(chart, BLUE)) == [
        (str(LEFT), str(TOP)),
        (str(RIGHT), str(TOP + 100)),
    ]


def test_a_name_stays_text_in_every_part_of_a_chart():
    name = '<b>"R&D"</b>'
    chart = Chart(name, names([name], name), names([name]))
    chart.moment(0, name, BLUE, name)
    assert [text.text for text in ElementTree.fromstring(chart.svg()).iter("text")] == [name] * 6
