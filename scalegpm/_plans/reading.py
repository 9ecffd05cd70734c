"""What `explain` and `compile` are given: a pattern to plan for, or a plan that is already made."""

from __future__ import annotations

import contextlib
import dataclasses
import os
from pathlib import Path
from typing import Any

from scalegpm._options import Options
from scalegpm._pattern_files import is_graph_file
from scalegpm._pipeline import parse
from scalegpm._plans.plan import Plan
from scalegpm._query import Query, query_for_plan
from scalegpm_compiler import plan as planned
from scalegpm_compiler import plans, saved_plans
from scalegpm_compiler.pattern import library
from scalegpm_compiler.pattern.objects import LabelNames
from scalegpm_runtime.errors import OptionError

_ZIP = b"PK\x03\x04"


def parse_or_read(
    source: object, labels: LabelNames | None = None, **keywords: Any
) -> tuple[Query, Options]:
    """As `parse`. If `source` is a plan, or the path of one, the options hold it."""
    if isinstance(source, Plan):
        if source._query.timing:
            raise OptionError("a plan for a multigraph cannot be used again; give its pattern")
        query, made = source._query, plans.for_any_graph(source._plan)
    elif isinstance(source, str | os.PathLike) and (saved := _read_saved(os.fsdecode(source))):
        query, made = saved
    else:
        query, options = parse(source, labels, **keywords)
        _ = query.form  # A condition that does not fit is refused before any graph is loaded.
        return query, options
    given, options = parse(query.pattern, **keywords | {"order": None})
    changes = {
        "induced": given.pattern.induced and not query.pattern.induced,
        "order": keywords.get("order") is not None,
        "where": given.where not in (None, query.where),
        "multigraph, ordered and within": given.timing is not None,
        "homomorphisms": given.counted not in ("subgraphs", query.counted),
    }
    if changed := [name for name, differs in changes.items() if differs]:
        raise OptionError(f"a plan fixes its pattern and its order; drop {' and '.join(changed)}")
    return query, dataclasses.replace(options, plan=made)


def _read_saved(text: str) -> tuple[Query, planned.Plan] | None:
    """None if the text names no saved plan, and no bundle, which holds one."""
    if is_graph_file(text):
        return None
    opening = _opening(text)
    # A spec can end like a file's name only in a comment or a label.
    suffix = "" if "#" in text or ":" in text else Path(text).suffix.lower()
    if suffix == ".bundle" or opening.startswith(_ZIP):
        from scalegpm_runtime.exported import archive

        return saved_plans.read(text, query_for_plan, archive.saved_plan(Path(text)))
    if suffix == ".json" or opening.lstrip(b"\xef\xbb\xbf \t\r\n").startswith(b"{"):
        return saved_plans.read(text, query_for_plan)
    return None


def _opening(text: str) -> bytes:
    # A pipe can be read only once, so only a regular file is looked into.
    with contextlib.suppress(OSError, ValueError):
        if Path(text).is_file() and not library.named_pattern(text):
            with Path(text).open("rb") as file:
                return file.read(256)
    return b""
