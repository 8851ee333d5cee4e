"""Drop the rotations that were kept."""

from ..frames import _rotation_at


def forget_frame_history() -> None:
    """Later rotations are asked of Orekit anew. Their bits are the same: see `anchor`."""
    _rotation_at.cache_clear()
