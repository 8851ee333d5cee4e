"""The errors and the warning that the package raises on purpose."""

from os import PathLike


class GeorelayError(Exception):
    """A failure that the user can mend. Reads as `file, line N: cause. remedy`."""

    def __init__(
        self,
        cause: str,
        remedy: str = "",
        *,
        file: str | PathLike[str] | None = None,
        line: int | None = None,
    ) -> None:
        super().__init__(cause, remedy)
        self.cause = cause
        self.remedy = remedy
        self.file = file
        self.line = line

    def __str__(self) -> str:
        place = [str(self.file)] if self.file is not None else []
        if self.line is not None:
            place.append(f"line {self.line}")
        text = f"{self.cause.rstrip('.')}. {self.remedy}" if self.remedy else self.cause
        return f"{', '.join(place)}: {text}" if place else text


class InputError(GeorelayError, ValueError):
    """A file, setting or argument is malformed, ambiguous or unsuitable."""


class CoverageError(GeorelayError, ValueError):
    """A time lies outside an orbit's span or outside the reference data."""


class EstimationError(GeorelayError):
    """The data cannot fix the orbit, or a fit cannot represent it."""


class GeorelayWarning(UserWarning):
    """The result stands, but is less good than the user may think."""
