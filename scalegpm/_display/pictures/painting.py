"""Paints a drawing with matplotlib."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from scalegpm._display.drawing import BLUE, GREY, ORANGE, RED, Drawing, barbs_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes

BOUND_DASHES = (0, (4, 2.5))
_ALIGNMENTS = {"left": "right", "centre": "center", "right": "left"}
_CLEARING = {"boxstyle": "round,pad=0.15", "facecolor": "white", "edgecolor": "none"}


def paint(axes: Axes, drawing: Drawing, font_size: float = 10) -> None:
    from matplotlib.patches import Circle, FancyArrowPatch, Polygon
    from matplotlib.path import Path as Curve

    # A user's dollar signs are no formula.
    words: dict[str, Any] = {"va": "center", "parse_math": False, "zorder": 4}
    for stroke in drawing.strokes:
        colour, style = (RED, ":") if stroke.absent else (GREY, "-")
        axes.plot(*zip(stroke.start, stroke.end, strict=True), c=colour, ls=style, lw=1.3, zorder=1)
        for head in stroke.heads:
            axes.add_patch(Polygon(head, color=colour, lw=0.3 + 5 / font_size, zorder=2))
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
