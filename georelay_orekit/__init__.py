"""Position a geostationary data relay from its LEO users' signals.

Names load on first use, so importing the package starts no JVM and loads no library.
"""

from importlib import import_module
from typing import Any

__version__ = "0.1.0"

# The public API: each module, and the names that it gives.
_PUBLIC = {
    "core.burn": "Burn",
    "core.epochs": "Epoch Epochs",
    "core.errors": "CoverageError EstimationError GeorelayError GeorelayWarning InputError",
    "core.measurements": "Measurements",
    "core.noise": "ClockNoise LeoErrors",
    "core.states": "States",
    "core.trajectory": "Orbit Trajectory",
    "backend.forces": "Forces",
    "backend.frames": "to_frame",
    "backend.jvm": "start_orekit",
    "backend.orbits": "sample",
    "link.doppler": "Doppler doppler",
    "link.budget": "LinkBudget",
    "link.geometry": "dilution",
    "link.pseudorange": "range_residuals",
    "simulation.elements": "KeplerianElements",
    "simulation.faults": "ClockJump Faults Gap LeoFault Manoeuvre",
    "simulation.scenario": "Scenario",
    "simulation.tracking": "Tracking simulate",
    "formats.scenario": "read_scenario",
    "estimation.estimate": "estimate",
    "estimation.settings": "AccelerationNoise FilterSettings",
    "estimation.diagnostics": "Diagnostics",
    "estimation.live": "LiveFilter",
    "formats.filter_settings": "read_filter_settings",
    "estimation.events": "Event",
    "backend.plugin": "to_orekit_ranges to_propagator to_state",
    "formats.csv_writer": "write_csv",
    "formats.measurements": "read_measurements",
    "formats.tdm_writer": "write_tdm",
    "formats.oem_writer": "write_oem",
    "formats.orbit_file": "read_orbit read_orbits",
    "estimation.paper_filter": "PaperSettings",
    "estimation.solution": "Solution",
    "ephemeris.paper_fit": "PaperFit fit_paper",
    "studies.paper_chain": "paper_chain",
    "ephemeris.element_fit": "ElementFit fit_elements",
    "ephemeris.message": "Message",
    "ephemeris.message_fit": "fit_message",
    "studies.comparison": "Comparison compare",
    "studies.validation": "Validation validate",
    "studies.operations": "Operations run_operations",
    "studies.monte_carlo.study": "Study Sweep read_study",
    "studies.monte_carlo.run": "run_study",
    "studies.monte_carlo.result": "StudyResult",
    "report.study": "write_study_report",
}
_HOMES = {name: module for module, names in _PUBLIC.items() for name in names.split()}
__all__ = sorted(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    value = globals()[name] = getattr(import_module(f".{_HOMES[name]}", __name__), name)
    return value


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
