"""JCC's objects behind stand-ins that behave as JPype's do, so that the backend needs no casts.

JCC types a result as its method declares it, hides the default methods of interfaces, takes no NumPy values,
and needs each thread attached. A stand-in looks a method up in all the types of the real object.
"""

import sys
import threading
from collections.abc import Iterator
from functools import cache, partial
from typing import Any

import numpy as np
import orekit  # type: ignore[import-not-found, unused-ignore]

_ARRAYS = {"[D": "double", "[I": "int", "[J": "long", "[Z": "bool", "[Ljava.lang.String;": "string"}
_PLAIN = frozenset({float, int, bool, str, type(None)})
# JCC refuses a wrong count of arguments with the second, and gives the third when it tries a superclass.
_REFUSALS = (orekit.InvalidArgsError, TypeError, AttributeError)
_thread = threading.local()
_views: dict[str, tuple[Any, ...]] = {}


class Instance:
    """A Java object."""

    def __init__(self, jcc: Any) -> None:
        self.jcc = jcc

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_") or name == "jcc":
            raise AttributeError(name)
        attach()
        if not hasattr(type(self.jcc), name) and not any(hasattr(view, name) for view in views(self.jcc)):
            raise AttributeError(f"{self.jcc.getClass().getName()} has no {name}")
        return partial(_call, partial(self._methods, name))

    def __iter__(self) -> Iterator[Any]:
        items = self.iterator()
        while items.hasNext():
            yield items.next()

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Instance | orekit.JObject) and bool(self.equals(other))

    def __hash__(self) -> int:
        return int(self.hashCode())

    def __str__(self) -> str:
        return str(self.toString())

    def _methods(self, name: str) -> Iterator[Any]:
        if hasattr(type(self.jcc), name):
            yield getattr(self.jcc, name)
        yield from (getattr(view.cast_(self.jcc), name) for view in views(self.jcc) if hasattr(view, name))


class Thrown(Instance, Exception):
    """A Java exception."""


class JavaClass:
    """A Java class: its constructors and static members."""

    def __init__(self, jcc: Any) -> None:
        self.jcc = jcc

    def __call__(self, *arguments: Any) -> Any:
        return _call(lambda: [self.jcc], *arguments)

    def __getattr__(self, name: str) -> Any:
        attach()
        member = getattr(self.jcc, name)
        return partial(_call, lambda: [member]) if callable(member) else from_java(member)

    def __instancecheck__(self, value: object) -> bool:
        attach()
        plain = value.jcc if isinstance(value, Instance) else value
        return isinstance(plain, orekit.JObject) and bool(self.jcc.instance_(plain))


def attach() -> None:
    """Let this thread call Java."""
    if not hasattr(_thread, "attached"):
        if not orekit.getVMEnv().isCurrentThreadAttached():
            orekit.getVMEnv().attachCurrentThread(threading.current_thread().name, True)
        _thread.attached = True


@cache
def jcc_type(name: str) -> Any:
    """JCC's type for a Java class, or None if it has none."""
    package, _, simple = name.rpartition(".")
    return getattr(sys.modules.get(package), simple, None)


def views(jcc: Any) -> tuple[Any, ...]:
    """JCC's types for an object's class, its superclasses and then its interfaces."""
    kind = jcc.getClass()
    name = kind.getName()
    if name not in _views:
        lineage = []
        while kind is not None:
            lineage.append(kind)
            kind = kind.getSuperclass()
        for kind in lineage:  # which grows meanwhile
            lineage.extend(kind.getInterfaces())
        _views[name] = tuple(filter(None, dict.fromkeys(jcc_type(kind.getName()) for kind in lineage)))
    return _views[name]


def to_java(value: Any) -> Any:
    """An argument as JCC takes it."""
    if type(value) in _PLAIN:
        return value
    if isinstance(value, Instance):
        return value.jcc
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    if isinstance(value, list | tuple):
        return [to_java(item) for item in value]
    return orekit.JArray_byte(value) if isinstance(value, bytes) else value


def from_java(value: Any) -> Any:
    """A result, with arrays as lists and objects behind stand-ins."""
    if type(value) in _PLAIN or not isinstance(value, orekit.JObject):
        return value
    if type(value).__name__.startswith("JArray"):
        return [from_java(item) for item in value]
    if type(value) is jcc_type("java.lang.Object"):
        attach()
        name = value.getClass().getName()
        if name == "java.lang.String":
            return value.toString()
        if name.startswith("["):
            return from_java(orekit.JArray(_ARRAYS.get(name, "object")).cast_(value))
    return Instance(value)


def _call(candidates: Any, *arguments: Any) -> Any:
    """Call the first candidate that takes the arguments, or else takes them with floats for integers."""
    attach()
    given = [to_java(argument) for argument in arguments]
    for widen in (False, True):
        for candidate in candidates():
            try:
                return from_java(candidate(*(map(_widened, given) if widen else given)))
            except orekit.JavaError as error:
                raise Thrown(error.getJavaException()) from None
            except _REFUSALS as error:
                refusal = error
    raise TypeError(f"no Java method takes these arguments: {refusal}")


def _widened(value: Any) -> Any:
    if isinstance(value, list):
        return [_widened(item) for item in value]
    return float(value) if type(value) is int else value
