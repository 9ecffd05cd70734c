"""The lines between a pattern's vertices, with their arrowheads and labels."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from scalegpm._display import layout
from scalegpm._display.layout import Point, Points, as_point
from scalegpm_compiler.pattern import Link, Pattern

_GAP, _HEAD = 0.1, 0.13


@dataclass(frozen=True)
class Stroke:
    start: Point
    end: Point
    absent: bool
    heads: tuple[tuple[Point, Point, Point], ...]
    label: str
    label_at: Point


def strokes_of(pattern: Pattern, points: Points, radius: float) -> list[Stroke]:
    """Lines from rim to rim. Several between one pair run side by side."""
    strokes = []
    for low, high in layout.drawn_pairs(pattern):
        lines = list(_lines(pattern, low, high))
        for place, (link, both_ways) in enumerate(lines):
            start, end = points[link.source], points[link.target]
            along = (end - start) / np.linalg.norm(end - start)
            across = np.array([-along[1], along[0]]) * (1 if link.source == low else -1)
            aside = (place - (len(lines) - 1) / 2) * min(_GAP, 1.6 * radius / len(lines))
            inset = np.sqrt(radius**2 - aside**2) * along
            start, end = start + inset + aside * across, end - inset + aside * across
            heads = [_head(start, end)] * link.directed + [_head(end, start)] * both_ways
            label = layout.label("|".join(link.labels))
            # Edges cross at their middles more often than anywhere else.
            label_at, room = 0.56 * start + 0.44 * end, 0.033 * len(label)
            if aside or np.linalg.norm(end - start) < 2 * (room + _HEAD) + 0.05:
                side = np.copysign(1, aside or across[1]) * across
                label_at += side * (0.02 + room * abs(side[0]) + 0.06 * abs(side[1]))
            ends = as_point(start), as_point(end)
            strokes.append(Stroke(*ends, link.absent, tuple(heads), label, as_point(label_at)))
    return strokes


def _lines(pattern: Pattern, low: int, high: int) -> Iterator[tuple[Link, bool]]:
    """Each link of a pair, and whether it stands for its reverse too."""
    links = [link for link in pattern.links if {link.source, link.target} == {low, high}]
    if (low, high) in pattern.absent:
        yield Link(low, high, absent=True), False
    elif (low, high) in pattern.edges and all(link.absent for link in links):
        yield Link(low, high), False
    for link in links:
        both_ways = link.directed and link.between(link.target, link.source) in links
        if not both_ways or link.source == low:
            yield link, both_ways


def _head(tail: Points, tip: Points) -> tuple[Point, Point, Point]:
    along = (tip - tail) * min(_HEAD / max(float(np.linalg.norm(tip - tail)), 1e-9), 0.35)
    base, across = tip - along, 0.33 * np.array([-along[1], along[0]])
    return as_point(base - across), as_point(tip), as_point(base + across)
