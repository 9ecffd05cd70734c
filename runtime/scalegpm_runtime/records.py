"""`dataclasses.dataclass`, with each method made when it is first called.

The standard decorator compiles six methods for every class, which was a third of a short run's
own time. Public classes keep the standard one, for its signatures and its help.
"""

from __future__ import annotations

import dataclasses
import functools
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

_FRESH = object()


def _lazy_dataclass(
    cls: Any = None, /, *, frozen: bool = False, eq: bool = True, slots: bool = False
) -> Any:
    if cls is None:
        return functools.partial(_lazy_dataclass, frozen=frozen, eq=eq, slots=slots)
    # With no docstring, the standard decorator works out a signature to stand for one.
    cls.__doc__ = cls.__doc__ or cls.__name__
    own = {name for name, value in vars(cls).items() if value is not None}
    cls = dataclasses.dataclass(cls, init=False, repr=False, eq=False, slots=slots)
    methods: dict[str, Any] = {"__init__": _deferred(cls, "__init__", _init), "__repr__": _repr}
    if eq:
        methods["__eq__"] = _deferred(cls, "__eq__", _eq)
        methods["__hash__"] = _deferred(cls, "__hash__", _hash) if frozen else None
    if frozen:
        methods |= {"__setattr__": _refuse, "__delattr__": _refuse}
    if frozen and slots:
        methods["__reduce__"] = _reduce
    for name in methods.keys() - own:
        setattr(cls, name, methods[name])
    return cls


def _deferred(cls: Any, name: str, source: Callable[[Any], str]) -> Callable[..., Any]:
    def first_call(*arguments: Any, **keywords: Any) -> Any:
        scope = {"_fields": cls.__dataclass_fields__, "_FRESH": _FRESH, "_set": object.__setattr__}
        scope |= {f"_set_{one}": vars(cls)[one].__set__ for one in vars(cls).get("__slots__", ())}
        exec(source(cls), scope)
        scope[name].__qualname__ = f"{cls.__qualname__}.{name}"
        setattr(cls, name, scope[name])
        return scope[name](*arguments, **keywords)

    return first_call


def _init(cls: Any) -> str:
    parameters, lines = ["self"], []
    for field in dataclasses.fields(cls):
        name, known = field.name, f"_fields[{field.name!r}]"
        default, value = "", name
        if field.default_factory is not dataclasses.MISSING:
            default, value = "=_FRESH", f"{known}.default_factory()"
            value += f" if {name} is _FRESH else {name}" * field.init
        elif field.default is not dataclasses.MISSING:
            default, value = f"={known}.default", name if field.init else f"{known}.default"
        parameters += [name + default] * field.init
        # A slot's own setter takes half the time, and a query makes thousands of nodes.
        is_slot = name in vars(cls).get("__slots__", ())
        line = f"_set_{name}(self, {value})" if is_slot else f"_set(self, {name!r}, {value})"
        lines += [line] * bool(field.init or default)
    lines.append("self.__post_init__()" if hasattr(cls, "__post_init__") else "pass")
    return f"def __init__({', '.join(parameters)}): {'; '.join(lines)}"


def _eq(cls: Any) -> str:
    test = f"{_compared(cls, 'self')} == {_compared(cls, 'other')}"
    is_alike = "other.__class__ is self.__class__"
    return f"def __eq__(self, other): return {test} if {is_alike} else NotImplemented"


def _hash(cls: Any) -> str:
    return f"def __hash__(self): return hash({_compared(cls, 'self')})"


def _compared(cls: Any, owner: str) -> str:
    return f"({''.join(f'{owner}.{one.name},' for one in dataclasses.fields(cls) if one.compare)})"


def _repr(self: Any) -> str:
    shown = (one.name for one in dataclasses.fields(self) if one.repr)
    values = ", ".join(f"{name}={getattr(self, name)!r}" for name in shown)
    return f"{type(self).__qualname__}({values})"


def _reduce(self: Any) -> tuple[type, tuple[object, ...]]:
    return type(self), tuple(getattr(self, one.name) for one in dataclasses.fields(self))


def _refuse(self: Any, name: str, *_: object) -> None:
    raise dataclasses.FrozenInstanceError(f"cannot change the field {name!r}")


if TYPE_CHECKING:
    from dataclasses import dataclass as dataclass
else:
    dataclass = _lazy_dataclass
