"""How well the orbit fits each station's and each LEO's ranges."""

import numpy as np

from ...core.measurements import GROUND, ONE_WAY, TWO_WAY
from ...core.types import Bools, Floats, Ints
from ...estimation.results.solution import Solution
from ..page import Page
from ..svg.chart import BLUE, GREEN, GREY, INK, OLIVE, ORANGE, PINK, RED, SKY, Chart, sampled, shortened
from ..svg.scales import Scale, lengths, linear
from ..units import format_length

_MOST_PANELS, _MOST_ROWS, _WORST_ROWS = 16, 30, 10
_MOST_DOTS, _MOST_COUNTED, _BINS, _FEWEST_IN_BIN = 6000, 100_000, 100, 100
_LEO_COLOURS = (BLUE, GREEN, PINK, ORANGE, SKY, OLIVE, GREY)
_KINDS = {ONE_WAY: "LEOs, one-way", TWO_WAY: "LEOs, two-way", GROUND: "Other stations"}
_HEADINGS = {
    "residual_mean_m": "mean_m",
    "residual_rms_m": "RMS_m",
    "innovation_rms": "innovation RMS / sigma",
}


def add_residuals(page: Page, solution: Solution, time: Scale) -> None:
    """A panel for each station, each excluded LEO and each kind of LEO range; then the statistics."""
    table = solution.measurements
    excluded = np.zeros(len(table), bool) if solution._excluded is None else solution._excluded
    kept_out = np.unique(table.leo_index[excluded]).tolist()
    apart = list(dict.fromkeys([*kept_out, *np.unique(table.leo_index[table.kind == GROUND]).tolist()]))
    apart = sorted(apart[:_MOST_PANELS])
    panels = [
        (shortened(table.leo_names[link], 30) + ", excluded" * (link in kept_out), table.leo_index == link)
        for link in apart
    ]
    rest = ~np.isin(np.arange(len(table.leo_names)), [*apart, *kept_out])[table.leo_index]
    panels = [(title, rest & (table.kind == kind)) for kind, title in _KINDS.items()] + panels
    panels = [(title, rows) for title, rows in panels if rows.any()]
    page.heading("Residuals")
    page.charts(
        [_panel(solution, title, rows, excluded, time, last=rows is panels[-1][1]) for title, rows in panels],
        "Measured minus modelled ranges, with the estimated delays taken out. A point beyond the scale is "
        "drawn at its edge, and a long run is sampled."
        + " LEOs' residuals keep their own errors, and colours tell them apart."
        * bool(table.kind.min() < GROUND)
        + " Excluded ranges did not shape the orbit, so they test it." * bool(kept_out),
    )
    _statistics(page, solution, {table.leo_names[link] for link in kept_out})
    page.charts(
        _consistency(solution, excluded, time),
        "An innovation is a range less its forecast. Over their sigmas, innovations should have an RMS of 1; "
        f"overall it is {solution.diagnostics.innovation_rms:.2f}.",
    )


def _panel(solution: Solution, title: str, rows: Bools, excluded: Bools, time: Scale, *, last: bool) -> Chart:
    table, innovations = solution.measurements, solution.innovations
    residual_m, rows = innovations.residual_m, rows & np.isfinite(innovations.residual_m)
    trusted = innovations.used | excluded
    shown, rejected = _drawn(rows & trusted, _MOST_DOTS), _drawn(rows & ~trusted, _MOST_DOTS // 4)
    links = np.flatnonzero(np.bincount(table.leo_index[rows]))
    scale = _around_zero(residual_m[shown if len(shown) else rejected])
    chart = Chart(title, time, scale, height=84 if len(links) == 1 else 140, x_ticks=last)

    def points(chosen: Ints) -> tuple[Floats, Floats]:
        return table.epochs.gps_ns[chosen] / 1e9, residual_m[chosen]

    if len(links) == 1:
        chart.dots(*points(shown), ORANGE if excluded[shown].any() else BLUE)
    else:
        for place, colour in enumerate(_LEO_COLOURS):
            own = shown[table.leo_index[shown] % len(_LEO_COLOURS) == place]
            chart.dots(*points(own), colour, size=2.0)
    chart.crosses(*points(rejected), RED, "rejected")
    names = {table.leo_names[link] for link in links}
    for event in solution.events:
        if event.kind == "delay_step" and (name := event.station or event.leo) in names:
            note = f"{shortened(name, 12)} " * (len(links) > 1) + "+" * (event.size > 0)
            chart.moment(event.time.gps_ns / 1e9, note + format_length(event.size, 2), INK, "delay step")
    return chart


def _drawn(rows: Bools, most: int) -> Ints:
    """A sample whose stride wavers, or it could fall on the same LEO in every epoch."""
    places = np.flatnonzero(rows)
    if len(places) <= most:
        return places
    chosen = sampled(len(places), most) + np.arange(most) ** 2 % 8191 % (len(places) // most)
    return places[chosen.clip(max=len(places) - 1)]


def _around_zero(residual_m: Floats) -> Scale:
    """Wide enough for nearly all, so that a few wild ones do not flatten the rest."""
    size_m = np.sort(np.abs(residual_m)) if len(residual_m) else np.ones(1)
    reach_m = min(size_m[-1], 2 * size_m[int(0.98 * len(size_m))])
    return lengths([-reach_m, reach_m])


def _statistics(page: Page, solution: Solution, excluded: set[str]) -> None:
    links = solution.diagnostics.to_dict()["by_leo"]

    def columns(rows: list[dict]) -> dict[str, list]:
        names = [row["leo"] + " (excluded)" * (row["leo"] in excluded) for row in rows]
        return {"name": names} | {
            _HEADINGS.get(k, k): [row[k] for row in rows] for k in rows[0] if k != "leo"
        }

    if len(links) > _MOST_ROWS:
        worst = sorted(links, key=lambda row: (-row["rejected"], -np.nan_to_num(row["innovation_rms"])))
        page.table(columns(worst[:_WORST_ROWS]), "Those with most rejections, then the largest innovations.")
        page.table(columns(links), f"All {len(links):,} links", folded=True)
    else:
        page.table(columns(links), "The residuals of each link, without its rejected ranges.")


def _consistency(solution: Solution, excluded: Bools, time: Scale) -> list[Chart]:
    innovations = solution.innovations
    seen = _drawn(np.isfinite(innovations.value_m) & ~excluded, _MOST_COUNTED)
    bins, used = max(1, min(_BINS, len(seen) // _FEWEST_IN_BIN)), innovations.used[seen]
    cell = (time.share(solution.measurements.epochs.gps_ns[seen] / 1e9) * bins).astype(np.int64)
    squares = np.bincount(
        cell[used], (innovations.value_m[seen] / innovations.sigma_m[seen])[used] ** 2, bins
    )
    kept, offered = np.bincount(cell[used], minlength=bins), np.bincount(cell, minlength=bins)
    with np.errstate(invalid="ignore"):
        rms, lost = np.sqrt(squares / kept), 100 * (1 - kept / offered)
    size = Chart(
        "Innovation RMS over sigma", time, linear([0, 2, *rms], least=1, count=4), height=80, x_ticks=False
    )
    size.level(1.0)
    rejected = Chart("Rejected (%)", time, linear([0, 1, *lost], least=1, count=4), height=70)
    edges = np.repeat(np.linspace(time.low, time.high, bins + 1), 2)[1:-1]
    size.curve(edges, np.repeat(rms, 2), BLUE)
    rejected.curve(edges, np.repeat(lost, 2), RED)
    return [size, rejected]
