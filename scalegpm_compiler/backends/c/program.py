"""A module's functions, types and constants, each made when something first needs it."""

from __future__ import annotations

import ast
import dataclasses
import re
from collections.abc import Collection, Iterable, Mapping, Sequence

from scalegpm_compiler.backends.c.expressions import Expressions, Item, safe, tree_of
from scalegpm_compiler.backends.c.layout import comment, indented, wrapped
from scalegpm_compiler.backends.c.statements import Body
from scalegpm_compiler.backends.c.values import (
    ATOM,
    NONE,
    PREFIX,
    VOID,
    Pointer,
    Struct,
    Type,
    Value,
    widened,
    word_for,
)
from scalegpm_compiler.build.modules import Definition

_SIGNATURE = re.compile(r"^INLINE ((\w+) \*?(\w+)\([^{]*\)) \{|^#define (\w+)", re.MULTILINE)
_UNNAMED = "\0"


class Translation:
    """`names` are those of the definitions in C, and `primitives` is the text of primitives.c.

    The constants in `given` are declared elsewhere.
    """

    def __init__(
        self, names: Mapping[tuple[Definition, str], str], primitives: str, given: Collection[str]
    ) -> None:
        self.passed: dict[Definition, Item] = {}
        self._names, self._given, self._primitives = names, given, _primitives(primitives)
        self._instances: dict[tuple[Definition, tuple[Type, ...]], Item] = {}
        self._structs: dict[Struct, Item] = {}
        self._kinds: dict[Definition, dict[tuple[Type, ...], Struct]] = {}
        self._constants: dict[str, tuple[Value, Item | None]] = {}
        self._taken = {*names.values(), *self._primitives}

    def primitive(self, name: str) -> Item | None:
        return self._primitives.get(name)

    def exported(self, function: Definition, heading: str, arguments: Sequence[Type]) -> Item:
        body = self._body(function, arguments)
        return Item(heading, function, _function(function, body, heading), heading, uses=body.uses)

    def instance(self, function: Definition, arguments: tuple[Type, ...]) -> Item:
        arguments = tuple(map(widened, arguments))
        if (function, arguments) not in self._instances:
            self._instances[function, arguments] = self._new_instance(function, arguments)
        return self._instances[function, arguments]

    def _new_instance(self, function: Definition, arguments: tuple[Type, ...]) -> Item:
        body = self._body(function, arguments)
        storage = "INLINE" if function.text.startswith("@inlined") else "static"
        heading = f"{storage} {body.heading(_UNNAMED)}"
        others = {key[1]: one for key, one in self._instances.items() if key[0] is function}
        # Instances that differ only in the functions that they are passed are one in C.
        for other in others.values():
            if _function(function, body, heading.replace(_UNNAMED, other.name)) == other.text:
                return other
        name = self._names[function, function.names[0]]
        if others:
            named = (one.arg for one in tree_of(function).args.args)  # type: ignore[attr-defined]
            differing = (one for one in zip(arguments, [*others][0], named) if one[0] != one[1])  # noqa: B905
            kind, _, parameter = next(differing)
            name = self._fresh(f"{name}_{_suffix(kind, parameter, arguments, [*others][0])}")
        name, kinds = safe(name), tuple(one.type or VOID for one in body.parameters)
        heading = heading.replace(_UNNAMED, name)
        text = _function(function, body, heading)
        return Item(name, function, text, heading, body.result or VOID, kinds, body.uses)

    def _body(self, function: Definition, arguments: Sequence[Type]) -> Body:
        try:
            return Body(self, function, arguments)
        except TypeError as error:
            error.add_note(f"in {function.module.name}.{function.names[0]}")
            raise

    def _fresh(self, name: str) -> str:
        name = next(
            one for n in range(1, 999) if (one := name + f"_{n}" * (n > 1)) not in self._taken
        )
        self._taken.add(name)
        return name

    def struct_for(self, named_tuple: Definition, fields: dict[str, Type]) -> Struct:
        kinds, key = self._kinds.setdefault(named_tuple, {}), tuple(map(widened, fields.values()))
        if key not in kinds:
            name = self._names[named_tuple, named_tuple.names[0]]
            if kinds:
                odd = next(one for one, first in zip(key, [*kinds][0], strict=True) if one != first)
                name = self._fresh(f"{name}_{word_for(odd)}")
            kinds[key] = Struct(name, tuple(zip(fields, key, strict=True)))
            self._structs[kinds[key]] = self._struct(kinds[key], named_tuple)
        return kinds[key]

    def struct(self, kind: Struct) -> Item | None:
        """None for one that the header declares."""
        if kind.is_tuple and kind not in self._structs:
            self._structs[kind] = self._struct(kind, None)
        return self._structs.get(kind)

    def _struct(self, kind: Struct, definition: Definition | None) -> Item:
        item, source, lines = Item(kind.name, definition), definition.text if definition else "", []
        for name, own in kind.fields:
            note = re.search(rf"^    {name}: .*  # (.*)", source, re.MULTILINE)
            writer = Expressions(self, definition or [*self._names][0][0])
            lines.append(
                f"{writer.declaration(own, safe(name))};" + (f" /* {note[1]} */" if note else "")
            )
            item.uses |= writer.uses
        tree = tree_of(definition) if definition else None
        about = comment(ast.get_docstring(tree) or "") if isinstance(tree, ast.ClassDef) else []
        item.text = _text([*about, "typedef struct {", *indented(lines), f"}} {kind.name};"])
        return item

    def constant(self, definition: Definition, name: str) -> tuple[Value, Item | None]:
        name = self._names.get((definition, name), name)
        if name not in self._constants:
            tree, writer = tree_of(definition), Expressions(self, definition)
            if not isinstance(tree, ast.Assign) or len(definition.names) > 1:
                raise TypeError(f"{name} is not a constant that stands alone")
            value = writer.value(tree.value)
            if isinstance(value.type, Struct):
                line = f"static const {value.type.name} {name} = {value.text.partition(')')[2]};"
            else:
                line = f"#define {name} {value.within(ATOM if value.binds != PREFIX else ATOM + 1)}"
            note = definition.comments + (definition.text.partition("  # ")[2])
            is_trailing = bool(note) and not definition.comments
            lines = [f"{line} /* {note} */"] if is_trailing else [*_notes(definition), line]
            item = Item(name, definition, _text(lines), uses=writer.uses)
            value = dataclasses.replace(value, text=name, binds=ATOM)
            self._constants[name] = (
                value,
                self.primitive(name) or (None if name in self._given else item),
            )
        return self._constants[name]


def _suffix(kind: Type, parameter: str, arguments: Sequence[Type], first: Sequence[Type]) -> str:
    if NONE in (*arguments, *first):
        return f"{'no' if kind == NONE else 'with'}_{parameter}"
    return word_for(kind).lower() + "s" * (
        isinstance(kind, Pointer) and not word_for(kind)[-1].isdigit()
    )


def _function(definition: Definition, body: Body, heading: str) -> str:
    about = [*_notes(definition), *comment(body.docstring)]
    return _text([*about, f"{heading} {{", *indented(body.lines), "}"])


def _notes(definition: Definition) -> list[str]:
    return comment(" ".join(line.lstrip("# ") for line in definition.comments.splitlines()))


def _text(lines: Iterable[str]) -> str:
    return "\n".join(one for line in lines for one in wrapped(line))


def _primitives(text: str) -> dict[str, Item]:
    """Two blank lines part them. Each is known by the last function or macro that it defines."""
    items: dict[str, Item] = {}
    for block in text.strip().split("\n\n\n"):
        heading, result, function, macro = _SIGNATURE.findall(block)[-1]
        uses = {one: None for name, one in items.items() if re.search(rf"\b{name}\(", block)}
        prototype = heading and f"INLINE {heading}"
        items[function or macro] = Item(
            function or macro, None, block, prototype, result, uses=uses
        )
    return items
