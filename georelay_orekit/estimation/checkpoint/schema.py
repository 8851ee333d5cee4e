"""Version 2 of the checkpoint: which records there are, and which keys each has.

The words on the left are the file's, and never change. If a class or an attribute is renamed, only its
side of this table follows: write `key=attribute`. A new key needs a default in its class, for older files.
"""

from typing import Any, NamedTuple

from ...backend.forces import Forces
from ...core.burn import Burn
from ...core.calibration import Calibration, Entry
from ...core.noise import ClockNoise, LeoErrors
from ...core.stations import Station
from ...core.time.epochs import Epoch
from ..faults.event_log import EventLog, Spell
from ..filtering.timers import Timers
from ..motion.reference import Leg
from ..observation.links import Link
from ..observation.range_table import RangeTable
from ..results.events import Event
from ..settings import AccelerationNoise, FilterSettings, PaperSettings
from ..startup.prior import Prior
from ..state.gaussian import Gaussian, Layout, Push, Variable
from ..state.levels import Levels, StationNoise
from ..state.snapshot import Change, Parked, Snapshot


class Record(NamedTuple):
    """One kind of stored value."""

    kind: Any
    attributes: dict[str, str]
    """By key."""


def _record(kind: Any, keys: str) -> Record:
    return Record(kind, {word.split("=")[0]: word.split("=")[-1] for word in keys.split()})


RECORDS = {
    "settings": _record(
        FilterSettings,
        "leo_errors clock range_noise_m link_bias_m forces mass_kg accelerations burns burn_error_fraction "
        "prior_sigma_m gate_sigmas adapt paper carrier_hz relay_antenna_m calibration exclude",
    ),
    "leo_errors": _record(LeoErrors, "orbit_sigma_m clock_sigma_m correlation_time_s"),
    "clock_noise": _record(ClockNoise, "allan_white allan_walk"),
    "forces": _record(
        Forces, "gravity_degree sun moon area_to_mass_m2_per_kg reflectivity solid_tides relativity"
    ),
    "accelerations": _record(
        AccelerationNoise,
        "radiation_mps2 body_mps2 constant_mps2 drift_per_root_day random_mps2 random_time_s "
        "white_mps2_per_root_hz",
    ),
    "paper_settings": _record(PaperSettings, "position_walk_m acceleration_mps2 gate_sigmas"),
    "burn": _record(Burn, "time radial_mps along_mps cross_mps duration_s"),
    "calibration": _record(Calibration, "entries"),
    "calibration_entry": _record(Entry, "name parameter value sigma own_sigma"),
    "time": _record(Epoch, "gps_ns"),
    "station": _record(Station, "name position_m delay_m"),
    "link": _record(Link, "name kind"),
    "ranges": _record(RangeTable, "tags_ns edges link value sigma position ionised"),
    "prior": _record(Prior, "time_ns state"),
    "snapshot": _record(
        Snapshot,
        "time_ns reference=leg estimate levels last_tag_ns started_ns richest_kind=richest calibrating cost "
        "doubts_delays alarm_sums=watch links parked open_changes log",
    ),
    "reference": _record(Leg, "start_ns span_ns renew_ns coefficients"),
    "estimate": _record(Gaussian, "states=layout mean covariance"),
    "states": _record(Layout, "variables"),
    "state": _record(Variable, "name sigma correlation_time_s walk pushes mean"),
    "acceleration_term": _record(Push, "axis harmonic weight sunlit from_s until_s"),
    "levels": _record(
        Levels,
        "leo_sigma_m range_noise_m clock_offset_walk clock_rate_walk acceleration_mps2 acceleration_white "
        "gate_sigmas body_mps2 any_station stations",
    ),
    "station_noise": _record(StationNoise, "name white_m wander_m"),
    "parked_leo": _record(Parked, "variables anchors offset gain noise"),
    "change": _record(Change, "time_ns kind sigma guess slack_s announced end_ns station learned_since_ns"),
    "log": _record(EventLog, "events=closed spells recent_tags_ns"),
    "rejections": _record(Spell, "first_ns last_ns count=rejections stride residuals_m"),
    "event": _record(Event, "kind time size duration_s leo delta_v_mps announced station"),
    "timers": _record(
        Timers,
        "latest_ns waiting_from_ns next_attempt_ns started_ns window_end_ns given_ns probe_ns lesson_ns "
        "learned_ns reviews_ns quiet_until_ns rationed_until_ns ration_ns trouble",
    ),
}

LINK_STATUS = _record(
    None, "strikes last_miss used seen_s pause_s x y z plane_s nx ny nz rise fall rise_s fall_s"
).attributes
"""The columns of a snapshot's `links`."""
