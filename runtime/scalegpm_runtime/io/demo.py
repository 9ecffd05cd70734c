"""The built-in graph: people joined by the teams that they share, as in co-authorship.

Each team is a clique, and a few people are in very many teams, so degrees follow a power law.
"""

from __future__ import annotations

import re

import numpy as np
from numpy.typing import NDArray

from scalegpm_runtime.errors import GraphError
from scalegpm_runtime.graph import limits
from scalegpm_runtime.graph.edges import Edges

_SCALES = {"": 1, "k": 10**3, "m": 10**6, "g": 10**9, "b": 10**9}
_FEWEST_EDGES = 100
_EDGES_PER_VERTEX = 8
# A team's size, and the share of the edges that teams of that size make.
_TEAMS = {2: 0.2, 3: 0.2, 4: 0.17, 5: 0.14, 6: 0.11, 8: 0.09, 10: 0.06, 14: 0.03}
# Lifts the first few people off the pole of the power law, which would make them outsized.
_SMOOTHING = 0.004


def is_demo(source: str) -> bool:
    return source == "demo" or source.startswith("demo:")


def generate(source: str) -> Edges:
    """Exactly as many edges as `source` asks for, the same on every machine."""
    wanted = _size(source)
    limits.require_memory(32 * wanted, source)
    people = wanted // _EDGES_PER_VERTEX + 20
    surplus = 1.02
    while len(keys := _team_edges(people, int(wanted * surplus))) < wanted:
        surplus *= 1.2
    ends = np.empty((wanted, 2), np.int32)
    ends[:, 0], ends[:, 1] = keys[:wanted] >> 32, keys[:wanted] & 0xFFFFFFFF
    return Edges(ends, np.arange(people), unordered=True, understood={"format": "demo"})


def _size(source: str) -> int:
    if source == "demo":
        return 10**6
    match = re.fullmatch(r"demo:([0-9]{1,15}(?:\.[0-9]{1,9})?)([kmgb]?)", source.lower())
    if not match or (size := round(float(match[1]) * _SCALES[match[2]])) < _FEWEST_EDGES:
        raise GraphError(
            f"{source!r}: expected a number of edges, {_FEWEST_EDGES} or more, "
            "as in demo:50k or demo:20M"
        )
    limits.require_vertices(size // _EDGES_PER_VERTEX, source)
    return size


def _team_edges(people: int, edges: int) -> NDArray[np.int64]:
    """Distinct edges as `larger << 32 | smaller`, ascending."""
    parts = []
    for size, share in _TEAMS.items():
        first, second = np.triu_indices(size, 1)
        teams = int(edges * share / len(first))
        draws = _SMOOTHING + (1 - _SMOOTHING) * _uniform(size, teams * size)
        places = (draws * draws - _SMOOTHING**2) * people
        members = np.sort(places.astype(np.int64).reshape(teams, size))
        smaller, larger = members[:, first], members[:, second]
        parts.append((larger << 32 | smaller)[smaller != larger])
    keys = np.concatenate(parts)
    del parts
    keys.sort()
    return keys.compress(np.concatenate([[True], keys[1:] != keys[:-1]]))


def _uniform(stream: int, count: int) -> NDArray[np.float64]:
    # SplitMix64: numpy's own generators may change from one release to the next.
    state = (np.arange(count, dtype=np.uint64) + (stream << 40)) * np.uint64(0x9E3779B97F4A7C15)
    state = (state ^ state >> 30) * np.uint64(0xBF58476D1CE4E5B9)
    state = (state ^ state >> 27) * np.uint64(0x94D049BB133111EB)
    return ((state ^ state >> 31) >> 11).astype(np.float64) / 2.0**53
