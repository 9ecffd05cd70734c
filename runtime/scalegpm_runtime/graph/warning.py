"""Issues a graph's warnings to Python callers."""

from __future__ import annotations

import sys
import warnings
from collections.abc import Iterable

from scalegpm_runtime.errors import GraphWarning

_OURS = ("scalegpm", "scalegpm_runtime")


def issue(messages: Iterable[str]) -> None:
    """Each is shown at the caller's own line, however deep in a call the graph was loaded."""
    frame, level = sys._getframe(), 1
    while frame.f_back and str(frame.f_globals.get("__name__")).partition(".")[0] in _OURS:
        frame, level = frame.f_back, level + 1
    for message in messages:
        warnings.warn(message, GraphWarning, stacklevel=level)
