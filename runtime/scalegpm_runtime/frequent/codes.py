"""Patterns as the kernels hold them: rows of int32, which the library's `forms` describes."""

from __future__ import annotations

import functools
import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

# These are ROOM and SEARCH_WORDS in the kernels.
MAX_VERTICES = 16
SEARCH_WORDS = 7 * MAX_VERTICES**2 + 4 * MAX_VERTICES


def code_width(vertices: int) -> int:
    return vertices * (vertices + 1) // 2


@functools.cache
def cells(width: int) -> tuple[tuple[int, int], ...]:
    """The pair of vertices that each word of a code is about, the later one first."""
    vertices = math.isqrt(2 * width)
    return tuple((later, earlier) for later in range(vertices) for earlier in range(later + 1))


def label_places(width: int) -> list[int]:
    return [place for place, (later, earlier) in enumerate(cells(width)) if later == earlier]


def labels_of(codes: NDArray[np.int32]) -> NDArray[np.int32]:
    """Each pattern's labels, then -1 for each vertex that it lacks."""
    return codes[:, label_places(codes.shape[1])] - 1


def vertex_counts(codes: NDArray[np.int32]) -> NDArray[np.int64]:
    counts: NDArray[np.int64] = (labels_of(codes) >= 0).sum(axis=1)
    return counts


def edge_counts(codes: NDArray[np.int32]) -> NDArray[np.int64]:
    counts: NDArray[np.int64] = (codes != 0).sum(axis=1) - vertex_counts(codes)
    return counts


@dataclass(frozen=True, eq=False)
class Level:
    """Patterns, each with a domain for every vertex: bits that hold at least all of its images."""

    codes: NDArray[np.int32]
    starts: NDArray[np.int64]
    domains: NDArray[np.int64]

    @property
    def arrays(self) -> tuple[NDArray[Any], ...]:
        return self.codes, self.starts, self.domains
