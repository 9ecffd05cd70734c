"""A kernel's source: its template's text, after the imports that this needs."""

from __future__ import annotations

import ast
import functools
import textwrap
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING

from scalegpm_compiler import resources
from scalegpm_compiler.build import cache, keys
from scalegpm_compiler.build.target import baseline
from scalegpm_runtime.abi import convention

if TYPE_CHECKING:
    import jinja2

_FOREIGN = {
    "np": "import numpy as np",
    "NamedTuple": "from typing import NamedTuple",
    "COUNT_WORDS": f"from {convention.__name__} import COUNT_WORDS",
}
_PRINTERS = ("emit", "library", "plan.py", "planner/reuse.py", "planner/weights.py")


def rendered(structure: str, template: str, values: Callable[[], dict[str, object]]) -> str:
    """By way of the cache, so that a warm run needs no Jinja. `structure` determines the text."""
    ours = [resources.PACKAGE / name for name in _PRINTERS]
    printers = resources.fingerprint(
        resources.folder("templates"), Path(convention.__file__), *ours
    )
    name = cache.entry_name("part", structure, printers)
    if not (stored := cache.read(name)):
        cache.write(name, stored := render(template, **values()).encode(), template)
    return stored.decode()


def render(template: str, **values: object) -> str:
    """Prints a template. It names the library's modules with `{% set parts = [...] %}`."""
    module = environment().get_template(template).make_module(values)
    parts, body = getattr(module, "parts", []), str(module).lstrip("\n")
    return with_imports(body, parts)


def with_imports(body: str, modules: list[str]) -> str:
    tree = ast.parse(body)
    free = {node.id for node in ast.walk(tree) if isinstance(node, ast.Name)}
    free -= {getattr(statement, "name", "") for statement in tree.body}
    lines = [line for name, line in _FOREIGN.items() if name in free]
    for name in ("prelude", *modules):
        module = keys.library_for(baseline()).shared(f"scalegpm_compiler.library.{name}")
        if wanted := sorted(free & {name for one in module.own for name in one.names}):
            lines.append(f"from {module.name} import {', '.join(wanted)}")
    heading, _, rest = body.partition("\n\n") if body.startswith("#") else ("", "", body)
    return "\n\n".join([heading, "\n".join(lines), rest]).lstrip("\n")


@functools.cache
def environment() -> jinja2.Environment:
    import jinja2

    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(resources.folder("templates")),
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    environment.globals["convention"] = convention
    environment.filters["comment"] = _comment
    return environment


def _comment(text: str) -> str:
    return textwrap.fill(
        text, 100, initial_indent="# ", subsequent_indent="# ", break_on_hyphens=False
    )
