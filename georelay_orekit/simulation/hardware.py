"""The true delays and antennas of a run."""

from collections.abc import Iterable

from ..core.calibration import ANTENNA, Calibration
from ..core.types import Floats
from .noise import stream
from .scenario import Scenario


def effect(name: str, range_type: str) -> str:
    """The name of an effect's random stream, of which each kind of range has its own."""
    return name if range_type == "one_way" else f"{range_type} {name}"


def link_delay_m(scenario: Scenario, leo: str, range_type: str, seed: int) -> float:
    """What the hardware adds to one LEO's ranges of one kind."""
    return scenario.link_bias_sigma_m * stream(seed, effect("link bias", range_type), leo).standard_normal()


def leo_antenna_m(scenario: Scenario, leo: str, seed: int) -> Floats:
    """From a LEO's centre of mass to its antenna: radial, along-track and cross-track."""
    return scenario.leo_antenna_sigma_m * stream(seed, "LEO antenna", leo).standard_normal(3)


def true_calibration(scenario: Scenario, leos: Iterable[str], seed: int) -> Calibration:
    """Every delay and antenna as it is at the start, with a sigma of zero."""
    rows = [(link.station.name, "ground_delay", link.delay_m) for link in scenario.stations]
    for leo in leos:
        rows += [(leo, f"{k}_delay", link_delay_m(scenario, leo, k, seed)) for k in scenario.range_types]
        rows += zip([leo] * 3, ANTENNA, leo_antenna_m(scenario, leo, seed).tolist(), strict=True)
    return Calibration((name, parameter, value + 0.0, 0.0) for name, parameter, value in rows)  # no −0
