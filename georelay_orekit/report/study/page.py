"""The report of a Monte Carlo study."""

from ...core.files import PathLike
from ...studies.result import StudyResult, release_note
from ...studies.statistics import CONFIDENCE
from ..page import Page
from .figure import sweep_figure
from .tables import SweepView, headline, sweep_views, tally_assumptions

_MOST_CAUSES = 50
_GLOSSARY = (
    "Filter RMS is the 3-D position error over the judged part of the arc and over all trials. 5% and 95% "
    "are percentiles of the single trials' RMS. The smoother is judged over the whole arc.",
    "NEES is the squared error over the stated covariance, per axis: 1 for an honest filter, and above 1 "
    "for an overconfident one. Final NEES takes the last epoch alone.",
    "NIS is the squared innovation over its stated variance. It needs no truth, and its bounds are narrow: "
    "a few percent outside them is real, but does little harm.",
    f"The bounds hold an honest filter's mean {CONFIDENCE:.0%} of the time or more, so among many tests a "
    "few fail by chance. They count trials, not epochs, because a trial's errors are correlated for hours.",
    "Flagged counts the trials that the filter itself called inconsistent or weak. Events counts the burns, "
    "clock jumps, bad LEOs and restarts that it reported: where none was simulated, they are false alarms.",
    "Every case uses the same seeds, so one unlucky draw moves a whole curve. Trials share their true "
    "orbit, and differ in the noise of the ranges, the LEOs and the clock.",
)


def write_study_report(path: PathLike, result: StudyResult) -> None:
    """One HTML file: the assumptions, a figure and two tables for each sweep, and any failures."""
    page, views = Page(result.study.title), sweep_views(result)
    page.note(headline(result), warning=not result.failures.empty)
    if mixed := release_note(result):
        page.note(mixed, warning=True)
    last_seed = result.study.seed + result.study.trials - 1
    tally = tally_assumptions(setup for view in views for setup in view.setups)
    usual = {name: values.most_common(1)[0][0] for name, values in tally.items()}
    page.text("Every case has these settings, unless its sweep says otherwise.")
    page.facts(usual | {"Seeds": f"{result.study.seed} to {last_seed}"})
    fixed = {sweep.name: sweep.fixed for sweep in result.study.sweeps}
    for view in views:
        page.heading(view.name)
        own = {
            name: "varies" if len(values) > 1 else next(iter(values))
            for name, values in tally_assumptions(view.setups).items()
            if list(values) != [usual[name]]
        }
        page.facts(own | dict(fixed.get(view.name, {})))
        _add_sweep(page, view)
    _add_trouble(page, result)
    page.heading("How to read this")
    page.bullets(_GLOSSARY)
    page.write(path)


def _add_sweep(page: Page, view: SweepView) -> None:
    if failed := view.summary["failed"].sum():
        page.note(f"{failed:,} of this sweep's trials failed, and its errors leave them out.", warning=True)
    if figure := sweep_figure(view):
        page.figure(
            figure,
            "Left: position error, shaded from the 5th to the 95th percentile of the trials. "
            "Right: the filter's NEES, which is consistent within the grey band and overconfident beyond it.",
        )
    page.table(view.table(), "Position error.")
    if not view.consistency.empty:
        caption = f"Consistency: each mean with its {CONFIDENCE:.0%} bounds. ▲ overconfident, ▼ cautious."
        page.table(view.test_table(), caption)


def _add_trouble(page: Page, result: StudyResult) -> None:
    for column, heading in (("error", "Failed trials"), ("warnings", "Warnings")):
        rows = result.trials[result.trials[column] != ""]
        if len(rows):
            seeds = rows.groupby(["sweep", "case", column], sort=False)["seed"]
            table = seeds.agg(trials="size", first_seed="min").reset_index()
            page.heading(heading)
            page.table(table.head(_MOST_CAUSES), "trials.csv has every one.")
