import numpy as np
import pytest

from georelay_orekit.core.time.epochs import Epoch, Epochs
from georelay_orekit.report.figures import (
    duration_ticks,
    length_ticks,
    new_figure,
    plot_series,
    thin,
    time_axis,
    to_png,
)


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


@pytest.mark.parametrize("start", ["06:00:00", "05:59:59.999999997", "06:00:00.4"])
def test_the_time_axis_names_its_unit_and_its_origin_to_the_nearest_second(start):
    _, (axes,) = new_figure()
    hours = time_axis(axes, Epochs.grid(Epoch.parse(f"2023-01-01T{start} GPS"), 86_400, 43_200))
    assert hours.tolist() == [0, 12, 24]
    assert axes.get_xlabel() == "hours since 2023-01-01 06:00:00 GPS"


@pytest.mark.parametrize(("span_s", "unit"), [(0, "seconds"), (900, "minutes"), (864_000, "days")])
def test_the_time_axis_takes_the_unit_that_suits_the_span(span_s, unit):
    _, (axes,) = new_figure()
    time_axis(axes, Epochs.grid(Epoch.parse("2023-01-01 GPS"), span_s, 300))
    assert axes.get_xlabel().startswith(unit)


def test_length_ticks_keep_their_sign_and_take_their_own_unit():
    _, (axes,) = new_figure()
    length_ticks(axes.yaxis)
    label = axes.yaxis.get_major_formatter()
    assert [label(metres) for metres in (-0.025, 1e-17, 0.001, 1500)] == ["−2.5 cm", "0", "1 mm", "1.5 km"]


def test_duration_ticks_replace_all_others_on_a_logarithmic_axis():
    figure, (axes,) = new_figure()
    axes.loglog([60, 21_600], [1, 2])
    duration_ticks(axes.xaxis, [60, 3600, 21_600])
    to_png(figure)
    assert [label.get_text() for label in axes.get_xticklabels(which="both")] == ["1 min", "1 h", "6 h"]


def test_a_long_series_is_drawn_with_few_points_and_its_peak_in_place():
    _, (axes,) = new_figure()
    x, y = np.arange(500_000.0), np.zeros(500_000)
    y[123_457] = 7
    plot_series(axes, x, y, linewidth=3)
    (line,) = axes.lines
    assert len(line.get_xdata()) < 3100
    assert line.get_xdata()[line.get_ydata().argmax()] == 123_457
    assert line.get_linewidth() == 3
