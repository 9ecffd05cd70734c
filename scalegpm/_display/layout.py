"""Where to draw a pattern's vertices: the clearest of a few stress layouts, a wheel and a ring."""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import NDArray

from scalegpm._display.columns import printable
from scalegpm_compiler.pattern import Pattern, members

Point = tuple[float, float]
Points = NDArray[np.float64]

_STARTS, _STEPS = 12, 150
_LONGEST_LABEL = 12


def positions(pattern: Pattern) -> Points:
    """A row (x, y) for each vertex, within -1 and 1, with y upwards."""
    ring, degrees = _ring(pattern.size), [row.bit_count() for row in pattern.adjacency]
    if min(degrees) == pattern.size - 1:
        return _fitted(_upright(ring, pattern))
    if rows := _sides(pattern):
        return _fitted(_in_rows(rows))
    distances, rng = _distances(pattern), np.random.default_rng(0)
    if max(degrees) == 2 and len(drawn_pairs(pattern)) < pattern.size <= 6:
        # A short path bends over an arch, where a line would leave no room for its arrows.
        turns = distances[np.argmin(degrees)].argsort().argsort() - (pattern.size - 1) / 2
        angles = turns * 2 * math.pi / pattern.size
        return _fitted(np.column_stack([np.sin(angles), np.cos(angles)]))
    layouts = [_relaxed(rng.normal(size=ring.shape), distances) for _ in range(_STARTS)]
    is_star = len(drawn_pairs(pattern)) == pattern.size - 1 > 2
    if max(degrees) == pattern.size - 1 and (is_star or pattern.size > 5):
        layouts.insert(0, np.insert(_ring(pattern.size - 1), np.argmax(degrees), 0, axis=0))
    placed = [_fitted(_upright(points, pattern)) for points in (*layouts, ring)]
    return min(placed, key=lambda points: _clutter(points, pattern))


def radius(pattern: Pattern) -> float:
    """Of a vertex's disc, in the units of `positions`."""
    return min(0.15, 0.42 / math.sqrt(pattern.size))


def as_point(row: Points) -> Point:
    return float(row[0]), float(row[1])


def drawn_pairs(pattern: Pattern) -> list[tuple[int, int]]:
    linked = ((min(link[:2]), max(link[:2])) for link in pattern.links)
    return sorted({*pattern.edges, *pattern.absent, *linked})


def label(name: str) -> str:
    name = printable(name)
    return name if len(name) <= _LONGEST_LABEL else name[: _LONGEST_LABEL - 1] + "\u2026"


def outwards(points: Points, pattern: Pattern, vertex: int, curves: list[Point]) -> Points:
    """The unit vector into the widest gap between a vertex's lines, where its name has room.

    `curves` has a point in the direction of each curve that ends at the vertex.
    """
    others = [sum(pair) - vertex for pair in drawn_pairs(pattern) if vertex in pair]
    steps = np.array([*points[others], *curves]) - points[vertex]
    angles = np.sort(np.arctan2(steps[:, 1], steps[:, 0]))
    gaps = np.diff(angles, append=angles[0] + 2 * math.pi)
    angle = angles[gaps.argmax()] + gaps.max() / 2
    return np.array([math.cos(angle), math.sin(angle)])


def _ring(size: int) -> Points:
    angles = 2 * math.pi * np.arange(size) / size
    return np.column_stack([np.cos(angles), np.sin(angles)])


def _sides(pattern: Pattern) -> list[list[int]] | None:
    """Those of a biclique that cannot be drawn without a crossing."""
    rows = set(pattern.adjacency)
    sides = [list(members(row)) for row in sorted(rows)]
    return sides if len(rows) == 2 and min(map(len, sides)) > 2 else None


def _in_rows(rows: list[list[int]]) -> Points:
    points = np.zeros((sum(map(len, rows)), 2))
    for height, row in zip((0.6, -0.6), rows, strict=True):
        points[row, 0], points[row, 1] = np.linspace(-1, 1, len(row)), height
    return points


def _distances(pattern: Pattern) -> Points:
    distances = np.where(np.eye(pattern.size), 0.0, np.inf)
    for one, other in drawn_pairs(pattern):
        # An absent pair is kept near too, or its line would run along the path between its ends.
        distances[one, other] = distances[other, one] = 1 if (one, other) in pattern.edges else 1.4
    for middle in range(pattern.size):
        distances = np.minimum(distances, distances[:, [middle]] + distances[[middle]])
    return distances


def _relaxed(points: Points, distances: Points) -> Points:
    """Stress majorization (Gansner, Koren and North, 2004), with damped parallel steps."""
    weights = np.where(distances > 0, 1 / np.maximum(distances, 1) ** 2, 0)[..., None]
    for _ in range(_STEPS):
        apart = points[:, None] - points
        lengths = np.maximum(np.linalg.norm(apart, axis=2, keepdims=True), 1e-9)
        wanted = points + apart / lengths * distances[..., None]
        points = 0.2 * points + 0.8 * (weights * wanted).sum(1) / weights.sum(1)
    return points


def _clutter(points: Points, pattern: Pattern) -> tuple[int, int]:
    """Discs that touch each other or another's edge, then crossings."""
    pairs = np.array(drawn_pairs(pattern))
    starts, steps = points[pairs[:, 0]], points[pairs[:, 1]] - points[pairs[:, 0]]
    offsets = points[:, None] - starts
    along = np.clip((offsets * steps).sum(2) / np.maximum((steps**2).sum(1), 1e-9), 0, 1)
    on_edges = np.linalg.norm(offsets - along[..., None] * steps, axis=2) < 1.1 * radius(pattern)
    touching = np.linalg.norm(points[:, None] - points, axis=2) < 2.6 * radius(pattern)
    sides = steps[:, 0] * offsets[..., 1] - steps[:, 1] * offsets[..., 0]
    straddles = sides[pairs[:, 0]] * sides[pairs[:, 1]] < -1e-9
    return int(on_edges.sum() + len(pairs) * touching.sum()), int((straddles & straddles.T).sum())


def _upright(points: Points, pattern: Pattern) -> Points:
    """Turned so that many edges are level or plumb, and else so that it stands on its base."""
    places = points[:, 0] + 1j * points[:, 1]
    steps = np.array([places[high] - places[low] for low, high in pattern.edges])
    steps /= np.abs(steps)

    def merit(turn: complex) -> tuple[int, bool, float, float]:
        turned, angles = places * turn, np.angle(steps * turn)
        square = 2 * (np.abs(np.sin(angles)) < 0.12) + (np.abs(np.cos(angles)) < 0.12)
        low_centre = np.ptp(turned.imag) / 2 - (turned.imag - turned.imag.min()).mean()
        width, height = np.ptp(turned.real), np.ptp(turned.imag)
        return int(square.sum()), bool(2 * width > height), round(low_centre, 1), width

    places = places * max([*steps.conj(), *-steps.conj()], key=merit)
    return np.column_stack([places.real, places.imag])


def _fitted(points: Points) -> Points:
    centred = points - (points.min(0) + points.max(0)) / 2
    fitted: Points = centred / np.abs(centred).max()
    return fitted
