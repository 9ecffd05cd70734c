"""Paints a drawing with matplotlib."""

from __future__ import annotations

import dataclasses
from typing import TYPE_CHECKING, Any

import numpy as np

from scalegpm._display.drawing import BLUE, GREY, ORANGE, RED, Drawing, barbs_of, draw
from scalegpm._display.layout import Point, as_point
from scalegpm_compiler.pattern import Pattern

if TYPE_CHECKING:
    from matplotlib.axes import Axes

BOUND_DASHES = (0, (4, 2.5))
_ALIGNMENTS = {"left": "right", "centre": "center", "right": "left"}
_CLEARING = {"boxstyle": "round,pad=0.15", "facecolor": "white", "edgecolor": "none"}
# An arrow's head would be lost in a small picture.
_HEAD_ZOOM = 3.2


def has_labels(pattern: Pattern) -> bool:
    return any(pattern.labels) or any(link.labels for link in pattern.links)


def paint_small(axes: Axes, pattern: Pattern, inches: float) -> None:
    """In place of a tick's label."""

    zoom = _HEAD_ZOOM if pattern.size == 3 and not has_labels(pattern) else 0.65 * _HEAD_ZOOM

    def zoomed(head: tuple[Point, Point, Point]) -> tuple[Point, Point, Point]:
        one, tip, other = (as_point(head[1] + zoom * np.subtract(at, head[1])) for at in head)
        return one, tip, other

    drawing = draw(pattern, named=False)
    strokes = [
        dataclasses.replace(stroke, heads=tuple(map(zoomed, stroke.heads)))
        for stroke in drawing.strokes
    ]
    paint(axes, dataclasses.replace(drawing, strokes=strokes), 7, min(2 * inches, 1.3))


def paint(axes: Axes, drawing: Drawing, font_size: float = 10, line: float = 1.3) -> None:
    from matplotlib.patches import Circle, FancyArrowPatch, Polygon
    from matplotlib.path import Path as Curve

    # A user's dollar signs are no formula.
    words: dict[str, Any] = {"va": "center", "parse_math": False, "zorder": 4}
    for stroke in drawing.strokes:
        colour, style = (RED, ":") if stroke.absent else (GREY, "-")
        axes.plot(
            *zip(stroke.start, stroke.end, strict=True), c=colour, ls=style, lw=line, zorder=1
        )
        for head in stroke.heads:
            axes.add_patch(Polygon(head, color=colour, lw=0.6 * line, zorder=2))
        if stroke.label:
            looks = {"color": colour, "size": 0.85 * font_size, "bbox": _CLEARING, **words}
            axes.text(*stroke.label_at, stroke.label, ha="center", **looks)
    for points in drawing.bounds:
        curve = Curve(points, [Curve.MOVETO, Curve.CURVE3, Curve.CURVE3])
        axes.add_patch(FancyArrowPatch(path=curve, arrowstyle="-", ls=BOUND_DASHES, color=ORANGE))
        axes.plot(*zip(*barbs_of(points), strict=True), color=ORANGE, lw=1.1)
    for disc in drawing.discs:
        axes.add_patch(Circle(disc.centre, drawing.radius, color=BLUE, zorder=3))
        axes.text(*disc.centre, disc.place, color="white", ha="center", size=font_size, **words)
        axes.text(*disc.name_at, disc.name, ha=_ALIGNMENTS[disc.side], size=font_size, **words)
    width, height = drawing.half_size
    axes.set(xlim=(-width, width), ylim=(-height, height), aspect="equal")
    axes.set_axis_off()
