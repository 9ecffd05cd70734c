"""What a notebook shows of a result."""

from __future__ import annotations

import dataclasses
import warnings
from typing import TYPE_CHECKING

from scalegpm._display.drawing import draw
from scalegpm._display.results import result_rows
from scalegpm._display.sections import Section, as_html
from scalegpm._display.svg import as_svg
from scalegpm_compiler.pattern.syntax import parse_spec

if TYPE_CHECKING:
    from scalegpm._outcome import Counted


def result_html(result: Counted) -> str:
    # Any warning about the spec was given when it was counted.
    with warnings.catch_warnings(action="ignore"):
        pattern = parse_spec(result.spec, "the result's spec")
    if result.pattern != result.spec:
        pattern = dataclasses.replace(pattern, name=result.pattern)
    rows = [*result_rows(result, pattern), *(("warning", one) for one in result.warnings)]
    return as_html([Section("", (), rows)], as_svg(draw(pattern)))
