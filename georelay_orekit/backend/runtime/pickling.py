"""Pickle values for another process, Orekit's element sets included."""

import io
import pickle
from typing import Any

from ...core.errors import InputError
from ..dates import from_date, to_date
from ..sgp4 import Sgp4Orbit
from .jvm import adopt, class_name, context, export, is_java, orekit

# What Orekit's TLE constructor takes, in its order.
_TLE_FIELDS = (
    *("SatelliteNumber", "Classification", "LaunchYear", "LaunchNumber", "LaunchPiece", "EphemerisType"),
    *("ElementNumber", "Date", "MeanMotion", "MeanMotionFirstDerivative", "MeanMotionSecondDerivative"),
    *("E", "I", "PerigeeArgument", "Raan", "MeanAnomaly", "RevolutionNumberAtEpoch", "BStar"),
)


def dumps(value: object) -> bytes:
    """What `pickle.loads` reads. An Orekit propagator or force model is an `InputError`."""
    stream = io.BytesIO()
    try:
        _Pickler(stream).dump(value)
    except (pickle.PicklingError, TypeError, AttributeError) as error:
        raise _unsendable(str(error)) from None
    return stream.getvalue()


def recipe(value: object) -> tuple[Any, tuple[Any, ...]] | None:
    """A function and the arguments that remake a value which holds Java objects, or None for any other."""
    if isinstance(value, Sgp4Orbit):
        return Sgp4Orbit, (value.element_sets, value.name, value.epoch if value._chosen is not None else None)
    if not is_java(value):
        return None
    if not isinstance(value, orekit("propagation.analytical.tle.TLE")):
        raise _unsendable(f"it holds an Orekit {class_name(value)}")
    return _tle, tuple(_plain(getattr(adopt(value), f"get{name}")()) for name in _TLE_FIELDS)


class _Pickler(pickle.Pickler):
    def reducer_override(self, value: object) -> Any:
        return recipe(value) or NotImplemented


def _plain(field: Any) -> Any:
    kind = next((kind for kind in (str, int, float) if isinstance(field, kind)), None)
    return from_date(field) if kind is None else kind(field)


def _tle(*fields: Any) -> Any:
    pairs = zip(_TLE_FIELDS, fields, strict=True)
    arguments = [to_date(field) if name == "Date" else field for name, field in pairs]
    return export(orekit("propagation.analytical.tle.TLE")(*arguments, context().getTimeScales().getUTC()))


def _unsendable(reason: str) -> InputError:
    return InputError(
        f"the settings cannot be sent to another process: {reason}",
        "Give an orbit as a file or as the table that `sample` returns, and forces as `Forces`.",
    )
