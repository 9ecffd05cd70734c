"""`Graph.index`."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import numpy as np

from scalegpm_runtime.errors import GraphError
from scalegpm_runtime.graph import lookup
from scalegpm_runtime.graph.names import Names, name_array
from scalegpm_runtime.quoting import shown


def numbers_of(given: Any, names: Names) -> Any:
    if isinstance(given, str | bytes) or not isinstance(given, Iterable):
        return int(numbers_of([given], names)[0])
    if isinstance(given, np.ndarray) and given.ndim != 1:
        return numbers_of(given.ravel(), names).reshape(given.shape)
    is_signed = isinstance(given, np.ndarray) and given.dtype.kind == "i"
    keys = np.asarray(given, np.int64) if is_signed else name_array(list(given))
    try:
        numbers = lookup.find(lookup.respelt(keys, names), names)
    except TypeError as error:
        raise GraphError(f"index takes the names of vertices: {error}") from None
    if (unknown := np.flatnonzero(numbers < 0)).size:
        more = f", nor are {unknown.size - 1:,} more" * (unknown.size > 1)
        raise GraphError(
            f"the vertex {shown(keys.item(unknown[0]))} is on no edge of the graph{more}; "
            "only those that are have a number"
        )
    return numbers
