"""Make Orekit's frames forget what they were asked.

Orekit interpolates Earth orientation on grids that start at the first date asked for. So a result depends,
by about 0.1 µm, on what the process did before. Orekit 13 has no call that empties those grids, and a new
data context would read every file again, so this reaches into its private fields.
"""

from typing import Any

from ..frames import _rotation_at, itrf
from .jvm import context, orekit


def forget_frame_history() -> None:
    """After this, the same calls give the same bits in any process. No other thread may be using Orekit."""
    pole = itrf().getTransformProvider()
    frames = context().getFrames()
    caches = []
    for frame in _field(frames, "frames.AbstractFrames", "frames").values():
        provider = frame.getTransformProvider()
        if isinstance(provider, orekit("frames.ShiftingTransformProvider")):
            inner = _field(provider, "frames.ShiftingTransformProvider", "interpolatingProvider")
            caches.append(_field(provider, "frames.ShiftingTransformProvider", "cache"))
            caches.append(_field(inner, "frames.InterpolatingTransformProvider", "cache"))
    ut1 = context().getTimeScales().getUT1(orekit("utils.IERSConventions").IERS_2010, False)
    for history in (pole.getEOPHistory(), ut1.getEOPHistory()):
        tides = _field(history, "frames.EOPHistory", "tidalCorrection")
        caches.append(_field(tides, "frames.EOPHistory$CachedCorrection", "cache"))
    for cache in caches:
        _field(cache, "utils.GenericTimeStampedCache", "slots").clear()
        _field(cache, "utils.GenericTimeStampedCache", "reference").set(None)
    _rotation_at.cache_clear()


def _field(holder: Any, declared_in: str, name: str) -> Any:
    field = orekit(declared_in).class_.getDeclaredField(name)
    field.setAccessible(True)
    return field.get(holder)
