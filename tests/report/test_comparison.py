import numpy as np

import georelay_orekit as gr
from georelay_orekit.report.comparison import comparison_page, differences_figure
from tests.validation.circles import circle


def test_a_start_up_transient_does_not_hide_the_rest_and_its_peak_is_stated():
    states = circle(30_000, 10, offset_m=(0.01, 0.01, 0.01))
    states.position_m[:3, 0] += 500  # radial, at the start
    radial, *_, distance = differences_figure(gr.compare(states, circle(30_000, 10))).axes
    assert radial.get_ylim()[1] < 0.1
    assert "500 m" in radial.get_title("right")
    assert distance.get_yscale() == "log"


def test_a_gap_breaks_the_line_and_each_stretch_is_listed():
    found = gr.compare(circle(30_000, 300, offset_m=(1, 0, 0)), circle(30_000, 300)[np.r_[0:40, 60:101]])
    (line,) = differences_figure(found).axes[0].lines
    assert np.flatnonzero(np.isnan(line.get_ydata())).tolist() == [40]
    html = comparison_page(found).html()
    assert all(words in html for words in ("20 epochs", "2023-01-01 03:15:00", "2023-01-01 05:00:00"))
