"""Whatever a user gives as a pattern, made into a Pattern."""

from __future__ import annotations

import dataclasses
import os
import re
import warnings

from scalegpm_compiler.pattern import library, objects
from scalegpm_compiler.pattern.draft import quoted
from scalegpm_compiler.pattern.files import read_pattern_file
from scalegpm_compiler.pattern.model import Pattern
from scalegpm_compiler.pattern.spelling import parse_name_or_spec
from scalegpm_runtime.errors import PatternError

# A slash or an extension, outside any comment or label, is in no spec.
_PATH = re.compile(r"(?:[A-Za-z]:(?=[/\\]))?[^\n:#\[\]]*(?:[/\\].*|\.[A-Za-z]\w*)")


def parse_pattern(
    source: object,
    induced: bool = False,
    labels: objects.LabelNames | None = None,
    multigraph: bool = False,
) -> Pattern:
    """Reads a name, a file, a spec, or a networkx or igraph graph; a Pattern passes through.

    Text is tried as a library or family name, then as a file, then as a spec.
    """
    if isinstance(source, Pattern):
        pattern = source
    elif isinstance(source, str):
        pattern = _from_text(source)
    elif isinstance(source, os.PathLike):
        pattern = _from_file(os.fsdecode(source))
    elif objects.is_graph(source):
        pattern = objects.from_graph(source, labels or objects.LabelNames())
    else:
        raise PatternError(
            "a pattern is a name, a spec, a path, or an igraph or networkx graph, "
            f"not {type(source).__name__}"
        )
    if pattern.repeats:
        if not multigraph:
            warnings.warn(pattern.repeats, stacklevel=1)
        pattern = dataclasses.replace(pattern, repeats="")
    return dataclasses.replace(pattern, induced=True) if induced else pattern


def _from_text(text: str) -> Pattern:
    if pattern := library.named_pattern(text):
        return pattern
    # Unlike pathlib, these take text that cannot be a path at all.
    if os.path.exists(text) and not os.path.isdir(text):  # noqa: PTH110, PTH112
        return _from_file(text)
    if _PATH.fullmatch(text):
        return _from_file(text)
    return parse_name_or_spec(text, f"pattern {quoted(text)}")


def _from_file(path: str) -> Pattern:
    return dataclasses.replace(read_pattern_file(path), name=path)
