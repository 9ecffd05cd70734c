"""C's types, and expressions that know theirs."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass

from scalegpm_compiler.build.modules import Definition


@dataclass(frozen=True)
class Pointer:
    to: Type
    is_constant: bool = False


@dataclass(frozen=True)
class Struct:
    name: str
    fields: tuple[tuple[str, Type], ...]
    is_tuple: bool = False


# A scalar is its name in C, and a function that is passed on is its definition.
Type = str | Pointer | Struct | Definition

VOID, NONE, BOOL, WHOLE, UNSIGNED, REAL = "void", "none", "bool", "i64", "u64", "f64"
ADDRESS = Pointer(VOID)
# C works these out in an int, where numba takes a word. Each has the most that it can hold.
NARROW: dict[Type, int] = {BOOL: 1, "u8": 255, "u16": 1 << 16, "i32": 1 << 31, "u32": 1 << 32}
_ORDINALS = ("first", "second", "third", "fourth", "fifth", "sixth")

# How tightly an expression binds.
CHOICE, OR, AND, BITS, COMPARISON, SHIFT, SUM, PRODUCT, PREFIX, ATOM = range(10)


@dataclass(frozen=True)
class Value:
    text: str
    type: Type
    binds: int = ATOM
    most: int | None = None
    """If C works it out in an int: a bound on its size."""
    truth: bool | None = None
    """Where the types alone decide a test."""

    def within(self, binds: int) -> str:
        return self.text if self.binds >= binds else f"({self.text})"

    def cast(self, kind: Type) -> Value:
        if kind == self.type and (self.most is None or kind in NARROW):
            return self
        crosses = is_address(kind) != is_address(self.type)
        text = f"({spelt(kind)}){'(uintptr_t)' * crosses}{self.within(PREFIX)}"
        return Value(text, kind, PREFIX, NARROW.get(kind))

    def number(self) -> Value:
        """Numba reads a pointer in a caller's struct as a whole number."""
        return self.cast(WHOLE) if is_address(self.type) else self


def is_address(kind: Type) -> bool:
    """A header names the types of its pointers to functions."""
    return isinstance(kind, Pointer) or (isinstance(kind, str) and kind.startswith("scalegpm_"))


def loaded(text: str, kind: Type) -> Value:
    return Value(text, kind, ATOM, NARROW.get(kind))


def spelt(kind: Type, name: str = "") -> str:
    """A declaration or, with no name, the type alone."""
    if isinstance(kind, Pointer):
        if isinstance(kind.to, Pointer):
            return spelt(kind.to, f"{'const ' * kind.is_constant}*{name}")
        return "const " * kind.is_constant + spelt(kind.to, f"*{name}")
    if isinstance(kind, Definition):
        raise TypeError(f"the function {kind.names[0]} can only be called or passed on")
    return f"{kind.name if isinstance(kind, Struct) else kind} {name}".rstrip()


def word_for(kind: Type) -> str:
    """Part of an identifier."""
    if isinstance(kind, Pointer):
        return word_for(kind.to)
    if isinstance(kind, Definition):
        return kind.names[0]
    return kind.name.removeprefix("scalegpm_") if isinstance(kind, Struct) else kind


def widened(kind: Type) -> Type:
    """A variable is a whole word, whatever it is loaded from."""
    return WHOLE if kind in NARROW and kind != BOOL else kind


def tuple_of(kinds: Iterable[Type]) -> Struct:
    fields = tuple(zip(_ORDINALS, map(widened, kinds), strict=False))
    words = [word_for(kind) + "s" * isinstance(kind, Pointer) for _, kind in fields]
    size = {2: "pair", 3: "triple"}.get(len(fields), f"tuple_{len(fields)}")
    return Struct("_".join([*(words if len({*words}) > 1 else words[:1]), size]), fields, True)


def joined(one: Type, other: Type) -> Type:
    """The type that holds the values of both."""
    if one == other:
        return one
    if isinstance(one, Struct) and isinstance(other, Struct) and one.is_tuple and other.is_tuple:
        pairs = zip(one.fields, other.fields, strict=True)
        return tuple_of(joined(ours, theirs) for (_, ours), (_, theirs) in pairs)
    if not isinstance(one, str) or not isinstance(other, str) or {one, other} & {VOID, NONE}:
        raise TypeError(f"no type holds both {spelt(one)} and {spelt(other)}")
    return next((kind for kind in (REAL, UNSIGNED) if kind in (one, other)), WHOLE)
