"""A guard for commands that write one file."""

from pathlib import Path

from ..core.errors import InputError


def protect_inputs(out: Path, *inputs: Path) -> None:
    """Refuse an output that is one of the inputs, under any name."""
    if out.is_file() and any(file.is_file() and out.samefile(file) for file in inputs):
        raise InputError("the output would replace an input", "Give --out another name.", file=out)
