"""The whole chain on simulated tracking of the paper's relay: both filters, both fits and the Doppler."""

from dataclasses import dataclass, replace
from typing import Any

from ..backend.forces import Forces
from ..core.noise import ClockNoise, LeoErrors
from ..core.types import Progress
from ..differences import Differences, differences
from ..estimation.filtering.precompile import compiling
from ..estimation.results.solution import Solution
from ..estimation.settings import FilterSettings
from ..filters import estimate
from ..operations.loop import Operations, run_operations
from ..paper.chain import PaperChain, paper_chain
from ..simulation.scenario import Scenario
from ..simulation.tracking import Tracking, simulate

_DAY_H, _DAY_STEP_S, _FIRST_MESSAGE_S = 24.0, 10.0, 18 * 3600.0


@dataclass(frozen=True, eq=False)
class Case:
    """One filter on one simulation."""

    leos: str
    tracking: Tracking
    solution: Solution
    errors: Differences

    @classmethod
    def run(cls, leos: str, tracking: Tracking, **options: Any) -> "Case":
        """The filter is told the size of the LEO errors and the relay's antenna, and nothing else."""
        scenario = tracking.scenario
        settings = FilterSettings(relay_antenna_m=scenario.relay_antenna_m)
        sigma_m = scenario.leo_errors.range_sigma_m
        solution = estimate(tracking.measurements, settings=settings, leo_sigma_m=sigma_m, **options)
        return cls(leos, tracking, solution, differences(solution.states, tracking.relay))

    @property
    def name(self) -> str:
        """Of the estimator."""
        return "smoother" if self.solution.smoothed else f"{self.solution.method} filter"

    @property
    def link(self) -> str:
        """The kinds of range, and the state of the hardware."""
        scenario = self.tracking.scenario
        kinds = "two-way" if "two_way" in scenario.range_types else "one-way"
        return f"{kinds}, uncalibrated" if scenario.link_bias_sigma_m else kinds

    @property
    def settled(self) -> Differences:
        """The second half of the errors."""
        return self.errors[len(self.errors) // 2 :]

    def to_dict(self) -> dict[str, Any]:
        """As `summary.json` holds it."""
        scenario, settled = self.tracking.scenario, self.settled
        return {
            "leos": self.leos,
            "link": self.link,
            "hours": scenario.hours,
            "step_s": scenario.step_s,
            "estimator": self.name,
            "second_half_rms_m": settled.rms_m,
            "error_over_sigma": settled.error_over_sigma,
            "verdict": self.solution.diagnostics.verdict,
        }


@dataclass(frozen=True, eq=False)
class Demo:
    """The first case is the one whose tables are written: the dynamic filter with exact LEOs."""

    cases: tuple[Case, ...]
    paper: PaperChain
    operations: Operations
    """On the one-way day, with the paper's clock and messages of version 1."""
    uncalibrated_operations: Operations
    """On the last case's tracking, with the relay's clock in the messages."""

    def to_dict(self) -> dict[str, Any]:
        """The content of `summary.json`."""
        return self.cases[0].solution.to_dict() | {
            "simulated": True,
            "seed": self.cases[0].tracking.seed,
            "cases": [case.to_dict() for case in self.cases],
            "paper": self.paper.to_dict(),
            "operations": self.operations.to_dict(),
            "uncalibrated_operations": self.uncalibrated_operations.to_dict(),
        }


def run_demo(seed: int, progress: Progress) -> Demo:
    """Table I's relay under the full force model: 6 h at 1 Hz with each preset, then two realistic days.

    The second adds two-way ranges, uncalibrated hardware and an ultra-stable oscillator.
    """
    scenario = Scenario.paper(forces=Forces())
    with compiling():
        runs = {
            leos: simulate(replace(scenario, leo_errors=LeoErrors.named(leos)), seed)
            for leos in ("exact", "realistic")
        }
        day = simulate(replace(runs["realistic"].scenario, hours=_DAY_H, step_s=_DAY_STEP_S), seed)
        both_ways = replace(day.scenario, range_types=("one_way", "two_way"), clock=ClockNoise.named("uso"))
        uncalibrated = simulate(both_ways.uncalibrated(), seed)
        progress(0.2)
        papers = [Case.run(leos, tracking, method="paper") for leos, tracking in runs.items()]
        chain = paper_chain(papers[0].tracking, papers[0].solution)
    progress(0.5)
    cases = [case for paper in papers for case in (Case.run(paper.leos, paper.tracking), paper)]
    cases += [Case.run("realistic", day, smooth=smooth) for smooth in (False, True)]
    cases.append(Case.run("realistic", uncalibrated))
    progress(0.8)
    return Demo(
        tuple(cases),
        chain,
        run_operations(day, first_message_s=_FIRST_MESSAGE_S),
        run_operations(uncalibrated, first_message_s=_FIRST_MESSAGE_S, clock=True),
    )
