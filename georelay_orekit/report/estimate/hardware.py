"""The delays and antennas that were estimated."""

import math
from collections import defaultdict

import numpy as np

from ...core.calibration import ANTENNA, DELAYS, NOISE, PARAMETERS, Calibration, Entry
from ...core.measurements import GROUND, ONE_WAY
from ..page import Page
from ..svg.chart import BLUE, GREY, Chart
from ..svg.scales import Scale, lengths
from ..units import counted, format_length

_MOST_ROWS = 30
_TITLES = dict(
    zip(
        PARAMETERS,
        (
            "one-way delay",
            "two-way delay",
            "delay",
            "antenna radial",
            "antenna along",
            "antenna cross",
            "noise",
        ),
        strict=True,
    )
)


def add_calibration(page: Page, calibration: Calibration) -> None:
    """A row for each station and LEO. A large fleet is summed up and drawn, with its rows folded away."""
    if not len(calibration):
        return
    page.heading("Calibration")
    found: dict[str, list[Entry]] = defaultdict(list)
    for entry in calibration.entries:
        found[entry.parameter].append(entry)
    if stations := found[DELAYS[GROUND]]:
        noises = [calibration.get(entry.name, NOISE) for entry in stations]
        table: dict[str, list] = {
            "station": [entry.name for entry in stations],
            "delay": [with_sigma(entry) for entry in stations],
            "own sigma_m": [entry.own_sigma for entry in stations],
            "noise_m": [noise and noise.value for noise in noises],
        }
        caption = "Each station's last delay ± sigma. Its own sigma leaves out what all the stations share."
        page.table(table, caption, digits=2, folded=len(stations) > _MOST_ROWS)
    if of_leos := {name: found[name] for name in (*DELAYS[:GROUND], *ANTENNA) if found[name]}:
        _add_leos(page, of_leos)


def with_sigma(entry: Entry) -> str:
    """Such as `12.35 ± 0.04 m`: in metres, to two digits of the sigma."""
    decimals = min(max(1 - math.floor(math.log10(entry.sigma)), 0), 4) if entry.sigma else 4
    return f"{entry.value:,.{decimals}f} ± {entry.sigma:,.{decimals}f} m"


def _add_leos(page: Page, found: dict[str, list[Entry]]) -> None:
    leos = sorted({entry.name for entries in found.values() for entry in entries})
    if one_way := found.get(DELAYS[ONE_WAY]):  # what they share would hide how well each is known
        found = found | {DELAYS[ONE_WAY]: [entry._replace(sigma=entry.own_sigma) for entry in one_way]}
        shared_m = math.sqrt(np.median([entry.sigma**2 - entry.own_sigma**2 for entry in one_way]))
        page.text(
            f"Beside the sigmas given here, all one-way delays share one of {format_length(shared_m, 2)}, "
            "which cannot be told from the relay's clock."
        )
    if many := len(leos) > _MOST_ROWS:
        largest = [max(entries, key=lambda entry: abs(entry.value)) for entries in found.values()]
        summary: dict[str, list] = {
            "parameter": [_TITLES[name] for name in found],
            "LEOs": [len(entries) for entries in found.values()],
            "spread_m": [np.std([entry.value for entry in entries]) for entries in found.values()],
            "median sigma_m": [np.median([entry.sigma for entry in entries]) for entries in found.values()],
            "largest": [with_sigma(entry) for entry in largest],
            "of": [entry.name for entry in largest],
        }
        page.table(summary, "The fleet's hardware. The spread is the standard deviation between LEOs.")
        page.charts(
            [_ranked(_TITLES[name], entries) for name, entries in found.items()],
            "The LEOs in order of value, each with its sigma.",
        )
    table: dict[str, list[str | None]] = {"LEO": list(leos)}
    for name, entries in found.items():
        cells = {entry.name: with_sigma(entry) for entry in entries}
        table[_TITLES[name]] = [cells.get(leo) for leo in leos]
    caption = f"{counted(len(leos), 'LEO')}: value ± sigma. An antenna's offset is from the centre of mass."
    page.table(table, caption, folded=many)


def _ranked(title: str, entries: list[Entry]) -> Chart:
    value, sigma = np.array(sorted((entry.value, entry.sigma) for entry in entries)).T
    rank, usual = np.arange(len(value)), float(np.median(sigma))
    scale = lengths([value[0] - usual, value[-1] + usual])
    chart = Chart(title.capitalize(), Scale(-1, len(value), ()), scale, height=90, x_ticks=False)
    chart.strokes((rank, value - sigma), (rank, value + sigma), GREY, width=0.8)
    chart.dots(rank, value, BLUE, size=2.5)
    return chart
