"""The public interface as lines of text. `python -m tests.package.interface` writes them to interface.txt."""

import dataclasses
import inspect
from pathlib import Path

import typer

import georelay_orekit as gr
from georelay_orekit.cli.main import app
from georelay_orekit.ephemeris import onboard

SNAPSHOT = Path(__file__).with_name("interface.txt")
COMMANDS = typer.main.get_command(app)

# Only the package makes these, so their attributes are public and their constructors are not.
RESULTS = {
    *("Comparison", "Diagnostics", "Dilution", "Doppler", "ElementFit", "Event", "Operations"),
    *("PaperChain", "PaperFit", "Schedule", "Solution", "StudyResult", "Tracking", "Validation"),
    "onboard.Ephemeris",
}
OPERATORS = {"__add__", "__sub__", "__lt__", "__len__", "__iter__", "__getitem__", "__bytes__"}


class _Default:
    def __repr__(self):
        return "..."


def signature(function):
    """Names, order and kinds of the parameters, and which are optional. Defaults may improve."""
    return inspect.Signature(
        [
            inspect.Parameter(p.name, p.kind, default=p.empty if p.default is p.empty else _Default())
            for p in inspect.signature(function).parameters.values()
            if p.name != "self" and not p.name.startswith("_")
        ]
    )


def class_lines(name, kind):
    own = [base for base in kind.__mro__ if base.__module__.startswith("georelay_orekit")]
    bases = [b.__name__ for b in kind.__bases__ if b.__name__ in gr.__all__ or issubclass(b, Exception)]
    yield f"class {name}({', '.join(bases)})".removesuffix("()")
    if name not in RESULTS and any("__init__" in vars(base) for base in own):
        yield f"{name}{signature(kind.__init__)}"
    members = {member for base in own for member in vars(base)}
    if dataclasses.is_dataclass(kind):
        members |= {field.name for field in dataclasses.fields(kind)}
    for member in sorted(m for m in members if m in OPERATORS or not m.startswith("_")):
        value = getattr(kind, member, None)
        is_method = inspect.isfunction(value) or inspect.ismethod(value)
        yield f"{name}.{member}{signature(value) if is_method else ''}"


def options(command):
    """Each spelling of each option, with its parameter."""
    named = [parameter for parameter in command.params if parameter.param_type_name == "option"]
    return {word: parameter for parameter in named for word in (*parameter.opts, *parameter.secondary_opts)}


def lines():
    public = {name: getattr(gr, name) for name in gr.__all__}
    public |= {
        f"onboard.{name}": getattr(onboard, name)
        for name in ("decode", "evaluate", "Ephemeris", "MessageError")
    }
    for name, value in public.items():
        yield from class_lines(name, value) if inspect.isclass(value) else [f"{name}{signature(value)}"]
    for name, command in sorted(COMMANDS.commands.items()):
        arguments = {p.name.upper(): p for p in command.params if p.param_type_name == "argument"}
        yield " ".join(["georelay", name, *(w if p.required else f"[{w}]" for w, p in arguments.items())])
        for word, parameter in sorted(options(command).items()):
            yield f"georelay {name} {word}{' (required)' * parameter.required}"


if __name__ == "__main__":
    SNAPSHOT.write_text("\n".join(lines()) + "\n", "utf-8")
