"""A drawing as inline SVG. It needs no plotting library, and suits light and dark themes."""

from __future__ import annotations

import html

from scalegpm._display.drawing import BLUE, GREY, ORANGE, RED, Disc, Drawing, barbs_of
from scalegpm._display.layout import Point
from scalegpm._display.strokes import Stroke

_ANCHORS = {"left": "end", "centre": "middle", "right": "start"}


def as_svg(drawing: Drawing) -> str:
    width, height = (100 * half for half in drawing.half_size)
    zoom = min(0.5 + len(drawing.discs) / 20, 1.6)
    letters = min(15.0, 48 / len(drawing.discs) ** 0.5)
    shapes = [
        *(_stroke(stroke, 0.85 * letters) for stroke in drawing.strokes),
        *map(_bound, drawing.bounds),
        *(_disc(disc, 100 * drawing.radius, letters) for disc in drawing.discs),
    ]
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" role="img" width="{2 * zoom * width:.0f}" '
        f'height="{2 * zoom * height:.0f}" font-family="sans-serif" '
        f'viewBox="{-width:.0f} {-height:.0f} {2 * width:.0f} {2 * height:.0f}">'
        f"{''.join(shapes)}</svg>"
    )


def _at(point: Point) -> str:
    return f"{100 * point[0]:.1f} {-100 * point[1]:.1f}"


def _through(*points: Point) -> str:
    return "M" + "L".join(map(_at, points))


def _path(steps: str, colour: str, dashes: str = "none") -> str:
    stroke = f'stroke="{colour}" stroke-width="2" stroke-dasharray="{dashes}"'
    return f'<path d="{steps}" fill="none" {stroke}/>'


def _text(words: str, at: Point, size: float, side: str, colour: str) -> str:
    # Notebooks typeset whatever lies between two dollar signs in one element.
    words = html.escape(words).replace("$", "<tspan>$</tspan>")
    return words and (
        f'<text transform="translate({_at(at)})" y="{0.35 * size:.1f}" font-size="{size:.1f}" '
        f'text-anchor="{_ANCHORS[side]}" fill="{colour}">{words}</text>'
    )


def _stroke(stroke: Stroke, letters: float) -> str:
    colour, dashes = (RED, "2 5") if stroke.absent else (GREY, "none")
    # Heads are not markers, whose id would be shared by every picture in the notebook.
    heads = "".join(f'<path d="{_through(*head)}Z" fill="{colour}"/>' for head in stroke.heads)
    shapes = _path(_through(stroke.start, stroke.end), colour, dashes) + heads
    if not stroke.label:
        return shapes
    width, height = 0.58 * letters * len(stroke.label) + 5, 1.25 * letters
    tag = (
        f'<rect transform="translate({_at(stroke.label_at)})" x="{-width / 2:.1f}" '
        f'y="{-height / 2:.1f}" width="{width:.1f}" height="{height:.1f}" rx="3" fill="{colour}"/>'
    )
    return shapes + tag + _text(stroke.label, stroke.label_at, letters, "centre", "white")


def _bound(curve: tuple[Point, Point, Point]) -> str:
    start, control, end = map(_at, curve)
    shaft = _path(f"M{start}Q{control} {end}", ORANGE, "6 4")
    return shaft + _path(_through(*barbs_of(curve)), ORANGE)


def _disc(disc: Disc, radius: float, letters: float) -> str:
    return (
        f'<circle transform="translate({_at(disc.centre)})" r="{radius:.1f}" fill="{BLUE}"/>'
        + _text(disc.place, disc.centre, letters, "centre", "white")
        + _text(disc.name, disc.name_at, letters, disc.side, "currentColor")
    )
