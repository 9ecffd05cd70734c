"""Python source as top-level definitions, each of which knows the others that it uses.

The kernel library is read this way, and never imported. So a kernel is keyed by, built from and
exported with just the definitions that it reaches, and each target gets its own settings.
"""

from __future__ import annotations

import ast
import enum
import functools
import importlib
import inspect
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path

LIBRARY = "scalegpm_compiler.library"
# A GPU's module is the library's, followed by its namesake in this folder.
TEAMWORK = "teamwork"
_RUNTIME = "scalegpm_runtime"

Settings = tuple[tuple[str, object], ...]


@dataclass(eq=False)
class Definition:
    """One top-level statement, or one name of an import from outside."""

    module: Module
    text: str
    names: tuple[str, ...]
    line: int = 0
    """Its first in the module's source; 0 for an import, or a constant of the runtime."""
    comments: str = ""
    """Those that stand above it."""
    uses: dict[str, Definition] = field(default_factory=dict, repr=False)
    """By their names in its module."""


@dataclass(eq=False)
class Module:
    name: str
    heading: str = ""
    """Its docstring or opening comment."""
    definitions: list[Definition] = field(default_factory=list, repr=False)
    scope: dict[str, tuple[Definition, str]] = field(default_factory=dict, repr=False)
    """For each of its names: the definition, and the name that it has there."""
    imported: list[Module] = field(default_factory=list, repr=False)
    is_shared: bool = False

    def add(self, text: str, names: Iterable[str], line: int = 0, comments: str = "") -> Definition:
        definition = Definition(self, text, tuple(names), line, comments)
        self.definitions.append(definition)
        self.scope |= {name: (definition, name) for name in definition.names}
        return definition

    @property
    def own(self) -> list[Definition]:
        return [one for one in self.definitions if one.line]

    def reached(self) -> list[Definition]:
        """Its own definitions and all that they need, in an order in which they can be run."""
        found = closure(self.own)
        return [
            one for module in self._after_imports({}) for one in module.definitions if one in found
        ]

    def _after_imports(self, listed: dict[Module, None]) -> dict[Module, None]:
        for module in self.imported:
            if module not in listed:
                module._after_imports(listed)
        listed[self] = None
        return listed


class Library:
    """The modules in `folder`, with `settings` as the values of the constants that they name."""

    def __init__(self, folder: Path, settings: Settings) -> None:
        self._folder, self._settings = folder, dict(settings)
        self.shared = functools.cache(self._shared)

    def kernel(self, source: str, others: Mapping[str, str] = {}) -> Module:
        """`source` may import from the `others` too, by their names."""

        @functools.cache
        def find(name: str) -> Module | None:
            return self._read(Module(name), others[name], find) if name in others else None

        return self._read(Module("kernel"), source, find)

    def _shared(self, name: str) -> Module:
        module = Module(name, is_shared=True)
        if name.startswith(LIBRARY):
            path = self._folder.joinpath(*name.split(".")[2:]).with_suffix(".py")
            source, amendment = path.read_text(encoding="utf-8"), path.parent / TEAMWORK / path.name
            if self._settings.get("IN_TEAMS") and amendment.exists():
                source += amendment.read_text(encoding="utf-8")
            return self._read(module, source)
        # The runtime lends a module of plain functions, such as its stopping rule.
        self._read(module, inspect.getsource(importlib.import_module(name)))
        module.heading = module.heading.partition("\n")[0]
        prelude = self.shared(f"{LIBRARY}.prelude")
        module.imported.append(prelude)
        module.scope["native"] = prelude.scope["native"]
        for one in module.own:
            if one.text.startswith("def "):
                one.text, one.line = f"@native\n{one.text}", one.line - 1
                one.uses["native"] = prelude.scope["native"][0]
        return module

    def _read(
        self, module: Module, source: str, find: Callable[[str], Module | None] = lambda _: None
    ) -> Module:
        tree, lines = ast.parse(source), source.split("\n")
        enums: dict[str, type[enum.IntEnum]] = {}
        reads: dict[Definition, list[str]] = {}
        overloads: dict[Definition, str] = {}
        comments, end = "", 0
        for statement in tree.body:
            start = min(
                one.lineno for one in (statement, *getattr(statement, "decorator_list", ()))
            )
            comments += "".join(f"{line}\n" for line in lines[end : start - 1] if line)
            if not end:
                is_import = isinstance(statement, ast.Import | ast.ImportFrom)
                if is_import or not lines[start - 2]:
                    module.heading, comments = comments, ""
                module.heading = ast.get_docstring(tree) or module.heading
            end = statement.end_lineno or start
            if isinstance(statement, ast.Import | ast.ImportFrom):
                self._import(module, statement, enums, find)
            elif not isinstance(statement, ast.Expr):
                text = self._configured(statement) or "\n".join(lines[start - 1 : end])
                text, names = _with_plain_integers(text, enums, module)
                reads[module.add(text, _defined_by(statement), start, comments)] = names
                comments = ""
                match getattr(statement, "decorator_list", ()):
                    # Nothing names an overload, but numba needs it wherever its function is.
                    case [ast.Call(ast.Name("overload"), [ast.Name(function)])]:
                        overloads[module.definitions[-1]] = function
        for definition, names in reads.items():
            definition.uses = {
                name: module.scope[name][0] for name in names if name in module.scope
            }
        for definition, function in overloads.items():
            module.scope[function][0].uses[definition.names[0]] = definition
        module.definitions.sort(key=lambda one: one.line)
        return module

    def _import(
        self,
        module: Module,
        statement: ast.Import | ast.ImportFrom,
        enums: dict[str, type[enum.IntEnum]],
        find: Callable[[str], Module | None],
    ) -> None:
        origin = getattr(statement, "module", "")
        for alias in statement.names if origin not in ("__future__", module.name) else ():
            name, other = alias.asname or alias.name, find(origin)
            if origin.startswith(_RUNTIME):
                value = getattr(importlib.import_module(origin), alias.name)
                if isinstance(value, type) and issubclass(value, enum.IntEnum):
                    enums[name] = value
                    continue
                if isinstance(value, int | float):
                    module.add(f"{name} = {value!r}", [name])
                    continue
            if other := self.shared(origin) if origin.startswith((LIBRARY, _RUNTIME)) else other:
                if alias.name not in other.scope:
                    raise ImportError(f"{module.name} imports {alias.name}, which {origin} lacks")
                module.imported.append(other)
                module.scope[name] = other.scope[alias.name]
            else:
                opening = f"from {origin} " if origin else ""
                module.add(f"{opening}import {ast.unparse(alias)}", [name])

    def _configured(self, statement: ast.stmt) -> str | None:
        """A setting with its value, or a choice by the settings with only the chosen side."""
        match statement:
            case ast.Assign([ast.Name(name)], ast.Constant()) if name in self._settings:
                return f"{name} = {self._settings[name]!r}"
            case ast.Assign([ast.Name(name)], ast.IfExp(test, one, other)):
                is_true = eval(ast.unparse(test), dict(self._settings))
                return f"{name} = {ast.unparse(one if is_true else other)}"
        return None


@functools.cache
def library_at(folder: Path, settings: Settings) -> Library:
    return Library(folder, settings)


def closure(definitions: Iterable[Definition]) -> set[Definition]:
    found: set[Definition] = set()
    waiting = set(definitions)
    while waiting:
        found |= waiting
        waiting = {used for one in waiting for used in one.uses.values()} - found
    return found


def replaced(text: str, spans: Iterable[tuple[int, int, int, str]]) -> str:
    """`text` with other words at some places, each a line and two columns as the ast gives them."""
    lines = text.encode().split(b"\n")
    for row, start, end, word in sorted(spans, reverse=True):
        lines[row - 1] = lines[row - 1][:start] + word.encode() + lines[row - 1][end:]
    return b"\n".join(lines).decode()


def _defined_by(statement: ast.stmt) -> list[str]:
    if isinstance(statement, ast.FunctionDef | ast.ClassDef):
        return [statement.name]
    nodes = ast.walk(statement)
    return [one.id for one in nodes if isinstance(one, ast.Name) and isinstance(one.ctx, ast.Store)]


def _with_plain_integers(
    text: str, enums: Mapping[str, type[enum.IntEnum]], module: Module
) -> tuple[str, list[str]]:
    """The text with `SLOT_OUT` for `Slot.OUT`, as numba cannot index by an enum; and its names."""
    spans, names = [], []
    for node in ast.walk(ast.parse(text)):
        match node:
            case ast.Name(name):
                names.append(name)
                continue
            case ast.Attribute(ast.Name(kind), member) if kind in enums:
                value = int(enums[kind][member])
            case ast.Call(ast.Name("len"), [ast.Name(kind)]) if kind in enums:
                member, value = "LENGTH", len(enums[kind])
            case _:
                continue
        names.append(name := f"{kind.upper()}_{member}")
        spans.append((node.lineno, node.col_offset, node.end_col_offset or 0, name))
        if name not in module.scope:
            module.add(f"{name} = {value}", [name])
    return replaced(text, spans), names
