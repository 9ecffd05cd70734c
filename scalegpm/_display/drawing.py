"""A pattern as shapes, for the SVG and the plot alike."""

from __future__ import annotations

import cmath
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from scalegpm._display import layout
from scalegpm._display.layout import Point, as_point
from scalegpm._display.strokes import Stroke, strokes_of
from scalegpm_compiler.pattern import Pattern
from scalegpm_runtime.quoting import JOINT

BLUE, ORANGE, RED, GREY = "#1f5fa8", "#d9730d", "#c23b3b", "#707070"
_LETTER_WIDTH = 0.1


@dataclass(frozen=True)
class Disc:
    centre: Point
    place: str
    """Its place in the matching order, if one is drawn, or else a short label."""
    name: str
    name_at: Point
    side: str
    """Which way the name runs from `name_at`: left, right or centre."""


@dataclass(frozen=True)
class Drawing:
    radius: float
    discs: list[Disc]
    strokes: list[Stroke]
    bounds: list[tuple[Point, Point, Point]]
    """Quadratic curves, each from the rim of the lower vertex to that of the higher."""
    half_size: Point


def draw(
    pattern: Pattern,
    order: Sequence[str] = (),
    symmetry: Sequence[tuple[str, str]] = (),
    named: bool = True,
) -> Drawing:
    """A vertex is captioned with its labels and, if `named`, its name."""
    points, names = layout.positions(pattern), pattern.spec_names
    radius = layout.radius(pattern) * (1 if order else 0.6)
    if pattern.links:
        # Arrowheads and labels need room between the discs.
        shortest = min(np.linalg.norm(points[low] - points[high]) for low, high in pattern.edges)
        radius = float(np.clip(shortest / 5, 0.65 * radius, radius))
    labels = [
        "|".join(pattern.labels_of(vertex)).replace(JOINT, "&") for vertex in range(pattern.size)
    ]
    # Beside a disc in a small picture, a label would touch a line.
    are_inside = not named and pattern.size <= 8 and 0 < max(map(len, labels)) <= 2
    if are_inside:
        apart = np.linalg.norm(points[:, None] - points, axis=2) + 9 * np.eye(pattern.size)
        radius = min(0.22, float(apart.min()) / (3.2 if pattern.links else 2.4))
    ends = [(names.index(low), names.index(high)) for low, high in symmetry]
    bounds = [_curve(points, pattern, low, high, radius) for low, high in ends]
    discs = []
    for vertex, name in enumerate(names):
        curves = [curve[1] for pair, curve in zip(ends, bounds, strict=True) if vertex in pair]
        way = layout.outwards(points, pattern, vertex, curves)
        side = "centre" if abs(way[0]) < 0.4 else "left" if way[0] < 0 else "right"
        name_at = points[vertex] + way * (radius + (0.11 if side == "centre" else 0.06))
        place = str(order.index(name) + 1) if order else ""
        place = layout.label(labels[vertex]) if are_inside else place
        words = name if named else "", "" if are_inside else labels[vertex]
        text = ": ".join(layout.label(word) for word in words if word)
        discs.append(Disc(as_point(points[vertex]), place, text, as_point(name_at), side))
    bulges = [(np.add(start, end) / 2 + middle) / 2 for start, middle, end in bounds]
    width, height = np.abs([*points, *bulges]).max(0) + radius + 0.22
    strokes = strokes_of(pattern, points, radius)
    captions = [abs(one.name_at[0]) + _run_of(one) for one in discs]
    tags = [abs(one.label_at[0]) + _LETTER_WIDTH * len(one.label) / 2 for one in strokes]
    width = max(width, *captions, *tags)
    return Drawing(radius, discs, strokes, bounds, (float(width), float(height)))


def barbs_of(curve: tuple[Point, Point, Point]) -> tuple[Point, Point, Point]:
    """An open head for a bound, which is not to be taken for the solid one of an arrow."""
    _, control, tip = (complex(*point) for point in curve)
    one, other = (tip + cmath.rect(0.08, cmath.phase(control - tip) + turn) for turn in (-0.5, 0.5))
    return (one.real, one.imag), curve[2], (other.real, other.imag)


def _run_of(disc: Disc) -> float:
    """How far its caption may run to one side."""
    return _LETTER_WIDTH * len(disc.name) / (2 if disc.side == "centre" else 1)


def _curve(
    points: layout.Points, pattern: Pattern, low: int, high: int, radius: float
) -> tuple[Point, Point, Point]:
    """It bows so as not to hide an edge: outwards, unless another disc is in the way."""
    start, end, others = points[low], points[high], np.delete(points, [low, high], axis=0)
    middle, (across, up) = (start + end) / 2, end - start
    normal = np.array([-up, across])
    normal *= 1 if normal @ middle >= -1e-6 else -1

    def clearance(control: layout.Points) -> float:
        t = np.linspace(0, 1, 20)[:, None, None]
        curve = (1 - t) ** 2 * start + 2 * t * (1 - t) * control + t**2 * end
        return float(np.linalg.norm(curve - others, axis=2).min(initial=1.8 * radius))

    bows = [0.35, -0.35, 0.15, -0.15]
    if not pattern.adjacency[low] >> high & 1:
        bows = [0.1, *bows]
    control = max((middle + bow * normal for bow in bows), key=clearance)
    first, last = (
        tip + (control - tip) / np.linalg.norm(control - tip) * radius * 1.1 for tip in (start, end)
    )
    return as_point(first), as_point(control), as_point(last)
