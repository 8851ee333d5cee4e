"""The fingerprints that the first release gave, so that its folders still resume.

It hashed the name of each class and of each field. They are written out here, and must never change.
"""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import fields, is_dataclass
from functools import partial
from numbers import Real
from typing import Any

import numpy as np

from ..backend.forces import Forces
from ..backend.runtime.pickling import dumps, recipe
from ..backend.sgp4 import ElementSet, Sgp4Orbit
from ..core.burn import Burn
from ..core.noise import ClockNoise, LeoErrors
from ..core.states import States
from ..core.time.epochs import Epoch, Epochs
from ..core.trajectory import Trajectory
from ..estimation.settings import AccelerationNoise, FilterSettings, PaperSettings
from ..link.budget import LinkBudget
from ..simulation.elements import KeplerianElements, MeanElements
from ..simulation.faults import ClockJump, Faults, Gap, LeoFault, Manoeuvre
from ..simulation.scenario import Scenario
from .fingerprint import LENGTH, Digests, changed_fields, plain_number, setting_digests
from .trial import Setup

_RELEASE = "0.1.0"
_ANGLES = "eccentricity inclination_rad node_rad perigee_rad mean_anomaly_rad"
_TABLE = "epochs position_m velocity_mps frame name breaks"
_WORDS: dict[type, str] = {
    Setup: "Setup scenario filter method smooth settle_fraction",
    Scenario: "Scenario relay forces leos leo_count start hours step_s channels grazing_height_m "
    "range_noise_m link_budget link_bias_sigma_m leo_errors clock clock_offset_s clock_rate faults",
    KeplerianElements: f"KeplerianElements semi_major_axis_m {_ANGLES} inclination_drift_radps "
    "node_drift_radps",
    MeanElements: f"MeanElements epoch revolutions_per_day {_ANGLES}",
    Forces: "Forces gravity_degree sun moon area_to_mass_m2_per_kg reflectivity solid_tides relativity",
    LinkBudget: "LinkBudget power_w leo_dish_m relay_dish_m carrier_hz bandwidth_hz aperture_efficiency "
    "noise_temperature_k losses_db integration_s",
    LeoErrors: "LeoErrors orbit_sigma_m clock_sigma_m correlation_time_s",
    ClockNoise: "ClockNoise allan_white allan_walk",
    Faults: "Faults outlier_fraction smallest_outlier_m largest_outlier_m gaps clock_jumps bad_leos burns",
    Gap: "Gap at_s duration_s",
    ClockJump: "ClockJump at_s size_s rate",
    LeoFault: "LeoFault at_s duration_s range_m radial_m along_m cross_m leo",
    Manoeuvre: "Manoeuvre at_s radial_mps along_mps cross_mps duration_s",
    FilterSettings: "FilterSettings leo_errors clock range_noise_m link_bias_m forces mass_kg accelerations "
    "burns burn_error_fraction prior_sigma_m gate_sigmas adapt paper",
    AccelerationNoise: "AccelerationNoise radiation_mps2 body_mps2 constant_mps2 drift_per_root_day "
    "random_mps2 random_time_s white_mps2_per_root_hz",
    PaperSettings: "PaperSettings position_walk_m acceleration_mps2 gate_sigmas",
    Burn: "Burn time radial_mps along_mps cross_mps duration_s",
    Epoch: "Epoch gps_ns",
    Epochs: "Epochs gps_ns",
    Trajectory: f"Trajectory {_TABLE}",
    States: f"States {_TABLE} clock_m clock_rate_mps covariance",
    ElementSet: "ElementSet epoch tle",
}
# A study that leaves one of these alone is still the same study when a later filter has another default.
_DEFAULTS: dict[type, dict[str, Any]] = {
    FilterSettings: {"mass_kg": 1000, "burn_error_fraction": 0.05, "prior_sigma_m": 1e4, "gate_sigmas": 5},
    AccelerationNoise: dict(
        zip(_WORDS[AccelerationNoise].split()[1:], (2e-7, 2.5e-9, 5e-10, 0.01, 0, 14_400, 3e-8), strict=True)
    ),
    PaperSettings: {"position_walk_m": 0.01, "acceleration_mps2": None, "gate_sigmas": 1000},
}


def first_fingerprints(setups: Iterable[Setup]) -> list[tuple[str, ...]]:
    """For each case, the names that it may have had: with the defaults of then, and with its very values."""
    changed = partial(changed_fields, digest=setting_digests())
    digests = [Digests(partial(_content, changed, defaults)) for defaults in (_DEFAULTS, {})]
    return [tuple(digest((_RELEASE, setup))[:LENGTH] for digest in digests) for setup in setups]


def _content(
    changed: Callable[[Any], dict[str, Any]],
    defaults: dict[type, dict[str, Any]],
    value: Any,
    digest: Digests,
) -> bytes:
    if value is None or isinstance(value, str | Real):
        return ascii(plain_number(value) if isinstance(value, Real) else value).encode()
    if isinstance(value, np.ndarray):
        return value.tobytes()
    kind, parts = type(value).__name__, list[Any]()
    if remade := recipe(value):
        kind = "Sgp4Orbit" if isinstance(value, Sgp4Orbit) else "org.orekit.propagation.analytical.tle.TLE"
        parts += remade[1]
    elif is_dataclass(value):
        known = _WORDS.get(type(value))
        kind, *names = known.split() if known else (kind, *(field.name for field in fields(value)))
        own = changed(value)
        usual = {name: old for name, old in defaults.get(type(value), {}).items() if name not in own}
        # A setting that has come since, and is in use, makes a name that no old trial has.
        for name in names + sorted(own.keys() - set(names)):
            parts += name, usual.get(name, getattr(value, name))
    elif isinstance(value, Mapping | list | tuple):
        parts += [part for pair in value.items() for part in pair] if isinstance(value, Mapping) else value
    else:
        return dumps(value)
    return " ".join([kind, *map(digest, parts)]).encode()
