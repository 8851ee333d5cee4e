"""What the filter learned of the noise, and its states beside the orbit."""

from operator import attrgetter

from ...estimation.results.solution import Solution
from ...estimation.settings import FilterSettings
from ..page import Page

_ATTRIBUTES = {"leo_sigma_m": "leo_errors.range_sigma_m"}


def add_levels(page: Page, solution: Solution, settings: FilterSettings) -> None:
    """Each changed setting beside its stated value."""
    page.heading("Learned levels")
    if learned := solution.diagnostics.learned:
        table: dict[str, list] = {
            "setting": list(learned),
            "stated": [float(attrgetter(_ATTRIBUTES.get(name, name))(settings)) for name in learned],
            "learned": list(learned.values()),
        }
        page.table(table, "The noise and force levels that the ranges changed, as they stood at the end.")
    else:
        page.text("The filter kept the stated noise and force levels.")
    if states := solution._parameters:
        values, sigmas = zip(*states.values(), strict=True)
        caption = "The filter's other states at the end. Each name ends in its unit."
        page.table({"state": tuple(states), "value": values, "sigma": sigmas}, caption, folded=True)
