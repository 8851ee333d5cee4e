"""What a track holds beside the orbit, in the user's terms."""

import math

from ...core.constants import SPEED_OF_LIGHT
from ..state.gaussian import CLOCK
from ..state.model import Model
from ..state.snapshot import Track

# For each level: the setting that states it, and what turns the level into that setting.
_SETTINGS = {
    "leo_sigma_m": ("leo_sigma_m", 1.0),
    "range_noise_m": ("range_noise_m", 1.0),
    "clock_offset_walk": ("clock.allan_white", 1 / SPEED_OF_LIGHT),
    "clock_rate_walk": ("clock.allan_walk", 1 / SPEED_OF_LIGHT / math.sqrt(3)),
    "acceleration_mps2": ("accelerations.random_mps2", 1.0),
    "acceleration_white": ("accelerations.white_mps2_per_root_hz", 1.0),
    "gate_sigmas": ("gate_sigmas", 1.0),
}


def parameter_table(track: Track) -> dict[str, tuple[float, float]]:
    """The value and sigma of each state beyond position and velocity, by name."""
    belief = track.belief
    return {
        name: (float(belief.mean[place]), math.sqrt(belief.covariance[place, place]))
        for name, place in belief.places.items()
        if place >= CLOCK
    }


def raised_levels(model: Model, track: Track) -> dict[str, float]:
    """The settings that the filter had to raise, with the values that it went on with."""
    return {
        setting: getattr(track.levels, level) * factor
        for level, (setting, factor) in _SETTINGS.items()
        if getattr(track.levels, level) > getattr(model.stated, level)
    }
