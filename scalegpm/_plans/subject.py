"""What `explain` and `compile` are given: a pattern to plan for, or a plan that is already made."""

from __future__ import annotations

import contextlib
import os
from dataclasses import dataclass
from pathlib import Path

from scalegpm._binding import wants_directions
from scalegpm._options import Options
from scalegpm._pattern_files import is_graph_file, parse_pattern
from scalegpm._plans.asking import ask
from scalegpm._plans.plan import Plan
from scalegpm._strategies import Order, plan_for
from scalegpm_compiler import plan as planned
from scalegpm_compiler import saved_plans
from scalegpm_compiler.pattern import library
from scalegpm_compiler.pattern.objects import LabelNames
from scalegpm_compiler.saved_plans import Asked
from scalegpm_runtime.errors import OptionError
from scalegpm_runtime.stats import GraphStats

_ZIP = b"PK\x03\x04"


@dataclass(frozen=True)
class Subject:
    asked: Asked
    order: Order = None
    """In the pattern's own vertices."""
    made: planned.Plan | None = None

    @property
    def is_directed(self) -> bool:
        """Whether the graph must be read with its directions."""
        return wants_directions(self.asked.pattern, self.asked.where)

    @property
    def order_in_form(self) -> Order:
        return self.order and tuple(self.asked.mapping[vertex] for vertex in self.order)

    def plan(self, stats: GraphStats) -> planned.Plan:
        return self.made or plan_for(self.asked.form, stats, self.order_in_form, self.asked.variant)


def subject_of(source: object, options: Options, labels: LabelNames | None = None) -> Subject:
    if isinstance(source, Subject):
        return source
    if isinstance(source, Plan):
        asked, made = source._asked, source._plan
    elif isinstance(source, str | os.PathLike) and (saved := _read_saved(os.fsdecode(source))):
        asked, made = saved
    else:
        pattern = parse_pattern(source, options.induced, labels)
        return Subject(
            ask(pattern, options.where, options.homomorphisms), options.order_in(pattern)
        )
    changes = {
        "induced": options.induced and not asked.pattern.induced,
        "order": options.order is not None,
        "where": options.where not in (None, asked.where),
        "homomorphisms": options.homomorphisms and not asked.variant.homomorphisms,
    }
    if changed := [name for name, differs in changes.items() if differs]:
        raise OptionError(f"a plan fixes its pattern and its order; drop {' and '.join(changed)}")
    options.order_in(asked.pattern)
    return Subject(asked, made=made)


def _read_saved(text: str) -> tuple[Asked, planned.Plan] | None:
    """None if the text names no saved plan, and no bundle, which holds one."""
    if is_graph_file(text):
        return None
    opening = _opening(text)
    # A spec can end like a file's name only in a comment or a label.
    suffix = "" if "#" in text or ":" in text else Path(text).suffix.lower()
    if suffix == ".bundle" or opening.startswith(_ZIP):
        from scalegpm_runtime.exported import archive

        return saved_plans.read(text, ask, archive.saved_plan(Path(text)))
    if suffix == ".json" or opening.lstrip(b"\xef\xbb\xbf \t\r\n").startswith(b"{"):
        return saved_plans.read(text, ask)
    return None


def _opening(text: str) -> bytes:
    # A pipe can be read only once, so only a regular file is looked into.
    with contextlib.suppress(OSError, ValueError):
        if Path(text).is_file() and not library.named_pattern(text):
            with Path(text).open("rb") as file:
                return file.read(256)
    return b""
