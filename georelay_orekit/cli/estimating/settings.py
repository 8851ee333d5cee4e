"""The filter's settings: those of `--config`, with what the options change."""

import math
from dataclasses import replace
from pathlib import Path
from typing import Any

from ...core.checks import require_non_negative
from ...core.errors import InputError
from ...estimation.settings import FilterSettings, with_leo_sigma


def chosen_settings(
    config: Path | None,
    *,
    leo_sigma: float | None,
    leo_errors: str | None,
    carrier: float | None,
    relay_antenna: str | None,
    calibration: Path | None,
    exclude: list[str] | None,
) -> FilterSettings:
    """An option that is given replaces the file's value whole."""
    require_non_negative(**{"--leo-sigma": leo_sigma or 0.0})
    if leo_sigma is not None and leo_errors is not None:
        raise InputError("--leo-sigma and --leo-errors both state the LEOs' errors", "Give one of them.")
    settings, known = FilterSettings(), None
    if config:
        from ...formats.settings.filter_settings import read_filter_settings

        settings = read_filter_settings(config)
    if calibration:
        from ...formats.tracking.calibration_csv import read_calibration

        known = read_calibration(calibration)
    antenna = None if relay_antenna is None else _offset(relay_antenna)
    settings = _changed(settings, "--leo-errors", leo_errors=leo_errors)
    settings = _changed(settings, "--carrier", carrier_hz=carrier)
    settings = _changed(settings, "--relay-antenna", relay_antenna_m=antenna)
    settings = _changed(settings, "--calibration", calibration=known)
    settings = _changed(settings, "--exclude", exclude=exclude or None)
    return with_leo_sigma(settings, leo_sigma)


def _changed(settings: FilterSettings, option: str, **field: Any) -> FilterSettings:
    try:
        return replace(settings, **{name: value for name, value in field.items() if value is not None})
    except InputError as error:
        raise InputError(f"in {option}, {error.cause}", error.remedy) from None


def _offset(text: str) -> tuple[float, ...]:
    try:
        parts = tuple(float(part) for part in text.replace("−", "-").split(","))
    except ValueError:
        parts = ()
    if len(parts) != 3 or not all(map(math.isfinite, parts)):
        raise InputError(
            f"--relay-antenna is {text!r:.60}",
            "Give radial, along-track and cross-track metres, such as -2,0.5,1.",
        )
    return parts
