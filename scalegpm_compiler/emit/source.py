"""A kernel's source: shared parts, then its own text."""

from __future__ import annotations

import functools
import textwrap
from collections.abc import Sequence
from dataclasses import dataclass

import jinja2

from scalegpm_compiler import resources
from scalegpm_compiler.target import Target
from scalegpm_runtime.abi import convention


@dataclass(frozen=True)
class Source:
    """Parts are kept apart so that one process compiles each of them once."""

    parts: tuple[str, ...]
    body: str

    @property
    def text(self) -> str:
        """One Python module that needs only numpy and numba."""
        return "\n\n".join([*self.parts, self.body])


def render(template: str, target: Target, **values: object) -> Source:
    """Prints a template. It names the parts that it needs with `{% set parts = [...] %}`."""
    module = _environment().get_template(template).make_module({"lanes": target.lanes, **values})
    names: Sequence[str] = ["prelude", *getattr(module, "parts", [])]
    return Source(tuple(_part(name, target) for name in names), str(module).lstrip("\n"))


def support_source(name: str, target: Target) -> Source:
    """The source of `support/…`, one of the graph's own loops."""
    return render(f"{name}.py.j2", target)


@functools.cache
def _part(name: str, target: Target) -> str:
    template = _environment().get_template(f"parts/{name}.py.j2")
    return template.render(lanes=target.lanes, matches_pairs=target.matches_pairs)


@functools.cache
def _environment() -> jinja2.Environment:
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
