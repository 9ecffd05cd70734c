"""A kernel and all that it reaches, as one module that imports nothing of ours."""

from __future__ import annotations

import ast
import collections
import itertools
import sys
import textwrap
from collections.abc import Collection, Iterable, Mapping

from scalegpm_compiler.build.modules import Definition, Module, replaced

_CONVENTION = "# The places in a kernel's arguments, and the sizes of its memory.\n\n"
_COMMENT = textwrap.TextWrapper(100, "# ", "# ", break_on_hyphens=False)


def standalone(kernel: Module, given: Collection[str] = ()) -> tuple[str, str]:
    """The imports, and the rest, which opens with any unshared modules that it imports.

    The names in `given` are left to whatever stands between the two. Names that two modules define
    get those modules' names too.
    """
    definitions = [one for one in kernel.reached() if one.names[0] not in given]
    outer = sorted({one.text for one in definitions if not one.line})
    constants = [text for text in outer if isinstance(ast.parse(text).body[0], ast.Assign)]
    constants.sort(key=lambda text: (text.split("_")[0], float(text.split()[-1])))
    own, names = (
        [one for one in definitions if one.text not in outer],
        names_for(kernel, definitions),
    )
    loops: list[str] = []
    rest = [_CONVENTION + "".join(f"{text}\n" for text in constants)] * bool(constants)
    for module, group in itertools.groupby(own, lambda one: one.module):
        is_leading = not module.is_shared and module is not kernel
        (loops if is_leading else rest).append(_section(module, group, names))
    return _imports(sorted({*outer} - {*constants})), "\n\n".join([*loops, *rest])


def names_for(kernel: Module, definitions: list[Definition]) -> dict[tuple[Definition, str], str]:
    """Each definition's name where all stand together: the kernel's own for it, if it has one."""
    # A module that the runtime lends may define a constant that another imports.
    outer = {one.text for one in definitions if not one.line}
    taken = {one.names[0] for one in definitions if one.text in outer}
    ordered = sorted(definitions, key=lambda one: not one.module.is_shared)
    own = [(one, name) for one in ordered if one.text not in outer for name in one.names]
    chosen = {origin: name for name, origin in kernel.scope.items() if origin in own}
    taken = {*taken, *chosen.values()}
    owners = collections.Counter(name for one, name in own if not one.module.is_shared)
    for one, name in own:
        if (one, name) not in chosen:
            is_free = name not in taken and (one.module.is_shared or owners[name] == 1)
            suffix = one.module.name.rpartition(".")[2]
            suffixed = f"{name}_{suffix.upper() if name.isupper() else suffix}"
            taken.add(chosen.setdefault((one, name), name if is_free else suffixed))
    return chosen


def _section(
    module: Module, definitions: Iterable[Definition], names: Mapping[tuple[Definition, str], str]
) -> str:
    renames = {name: names.get(origin, name) for name, origin in module.scope.items()}
    text = module.heading.rstrip()
    if not text.startswith("#"):
        text = "\n#\n".join(map(_COMMENT.fill, text.split("\n\n")))
    after_block = False
    for place, one in enumerate(definitions):
        tree = ast.parse(one.text)
        is_block = isinstance(tree.body[0], ast.FunctionDef | ast.ClassDef)
        gap = 3 if is_block or after_block else 1 if place else 2
        text += "\n" * gap * bool(text) + one.comments + _renamed(one.text, tree, renames)
        after_block = is_block
    return text + "\n"


def _renamed(text: str, tree: ast.AST, names: Mapping[str, str]) -> str:
    """Changes variables and the names of definitions; never attributes, comments or strings."""
    spans = []
    for node in ast.walk(tree):
        match node:
            case ast.Name(name) | ast.arg(name):
                start = node.col_offset
            case ast.FunctionDef(name):
                start = node.col_offset + len("def ")
            case ast.ClassDef(name):
                start = node.col_offset + len("class ")
            case _:
                continue
        spans.append((node.lineno, start, start + len(name), names.get(name, name)))
    return replaced(text, spans)


def _imports(statements: list[str]) -> str:
    """The standard library's and then the others, each with plain imports first."""
    lines, members = [], collections.defaultdict(list)
    for text in statements:
        match ast.parse(text).body[0]:
            case ast.Import([alias]):
                lines.append((alias.name, f"{text}\n"))
            case ast.ImportFrom(str(module), [alias]):
                members[module].append(ast.unparse(alias))
    lines += [(name, f"from {name} import {', '.join(each)}\n") for name, each in members.items()]
    standard = [line for module, line in lines if module.split(".")[0] in sys.stdlib_module_names]
    return "".join([*standard, "\n", *(line for _, line in lines if line not in standard)])
