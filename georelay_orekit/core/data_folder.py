"""Where the reference data are: the user's folder, or the one that ships with the package."""

import os
from pathlib import Path

from .errors import InputError

ENVIRONMENT_VARIABLE = "GEORELAY_DATA"
_ORIENTATION_PATTERNS = ("finals*", "eopc04*", "bulletin[ab]*")


def shipped_folder() -> Path:
    """Inside the package when installed from a wheel, beside it in a checkout."""
    package = Path(__file__).resolve().parents[1]
    inside = package / "orekit-data"
    return inside if inside.is_dir() else package.parent / "orekit-data"


def data_folder() -> Path:
    """The folder that `GEORELAY_DATA` names, or else the shipped one."""
    chosen = os.environ.get(ENVIRONMENT_VARIABLE)
    if not chosen:
        return shipped_folder()
    folder = Path(chosen).expanduser()
    if not folder.is_dir():
        raise InputError(
            "the Orekit data folder does not exist",
            f"Point {ENVIRONMENT_VARIABLE} at an unpacked orekit-data folder, or unset it.",
            file=folder,
        )
    return folder


def orientation_file(folder: Path) -> Path | None:
    """The Earth orientation of `astropy-iers-data`, unless the folder has its own."""
    if any(path.is_file() for pattern in _ORIENTATION_PATTERNS for path in folder.rglob(pattern)):
        return None
    from astropy_iers_data import IERS_A_FILE

    return Path(IERS_A_FILE)
