"""Conda-forge's `orekit`, the JCC wrapper. `jpype_wrapper` has the same functions."""

import warnings
from collections.abc import Callable, Sequence
from importlib import import_module
from typing import Any

import numpy as np

from ...core.types import Floats

# JCC gives thousands of these as it makes its types.
warnings.filterwarnings("ignore", "builtin type .* has no __module__", DeprecationWarning)

import orekit  # type: ignore[import-not-found, unused-ignore]  # noqa: E402

from .jcc_objects import Instance, JavaClass, attach, from_java, jcc_type, to_java, views  # noqa: E402


def start(options: Sequence[str]) -> bool:
    """Start Java with Orekit, or join the running one. Whether it was started here."""
    ours = orekit.getVMEnv() is None
    if ours:
        orekit.initVM(vmargs=list(options))
    attach()
    return ours


def hand_over() -> None:
    """Make Java ready for the user's own calls in this thread."""
    attach()


def load_class(name: str) -> Any:
    """The class of this full name."""
    found = jcc_type(name)
    if found is None:
        raise TypeError(f"the orekit package does not wrap {name}")
    return JavaClass(found)


def adopt(value: Any) -> Any:
    """A user's object, ready for our calls."""
    return from_java(value)


def export(value: Any) -> Any:
    """An object of ours as JCC's own, cast to its class."""
    attach()
    plain = to_java(value)
    return views(plain)[0].cast_(plain)


def implement(name: str, methods: dict[str, Callable[..., Any]]) -> Any:
    """An object of a Java interface, through the wrapper's `Python…` class for it."""
    package, _, interface = name.rpartition(".")
    module, wanted = import_module(package), f"python{interface.rpartition('$')[2].lower()}"
    base = next(getattr(module, entry) for entry in dir(module) if entry.lower() == wanted)

    def method(function: Callable[..., Any]) -> Callable[..., Any]:
        return lambda _, *arguments: to_java(function(*map(from_java, arguments)))

    attach()
    return Instance(type(base.__name__, (base,), {key: method(f) for key, f in methods.items()})())


def doubles_of_each(target: Any, methods: tuple[str, ...], kind: str, arguments: Any) -> Floats:
    """A chain of calls for each argument, one by one: this wrapper has no method handles."""
    doubles: list[float] = []
    for k in range(arguments.size()):
        value = getattr(target, methods[0])(arguments.get(k))
        for name in methods[1:]:
            value = getattr(value, name)()
        doubles.extend(value)
    return np.array(doubles)


def read_bytes(stream: Any, most: int) -> bytes:
    """The next bytes of an `InputStream`."""
    buffer = orekit.JArray_byte(most)
    count = stream.read(buffer)
    return bytes(buffer.bytes_[: max(count, 0)])
