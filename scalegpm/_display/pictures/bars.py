"""A bar for each pattern of a table, with the pattern drawn beside it."""

from __future__ import annotations

import dataclasses
import itertools
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from scalegpm._display.drawing import BLUE, Drawing, draw
from scalegpm._display.figures import rough
from scalegpm._display.layout import Point, as_point
from scalegpm._display.pictures import files
from scalegpm._display.pictures.painting import paint
from scalegpm._display.sheet import MOST_DRAWN, Bar, Sheet

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Head = tuple[Point, Point, Point]

# In inches.
_WIDTH, _PICTURE_WIDTH, _MARGIN, _PLAIN_ROW, _MARKED_ROW = 8.0, 1.6, 0.5, 0.75, 1.1
# An arrow's head would be lost in so small a picture.
_HEAD_ZOOM = 2.2
# Values that span more than this factor get a logarithmic axis.
_WIDE_SPAN = 50


def save(sheet: Sheet, path: Path) -> None:
    from matplotlib.figure import Figure

    files.check(path)
    bars = list(itertools.islice(sheet.bars, MOST_DRAWN + 1))
    title = f"{sheet.title}: the first {MOST_DRAWN}" if bars[MOST_DRAWN:] else sheet.title
    bars = bars[:MOST_DRAWN]
    rows = max(len(bars), 1)
    row = _PLAIN_ROW if all(bar.pattern.is_plain for bar in bars) else _MARKED_ROW
    height = rows * row + 2 * _MARGIN
    figure = Figure(figsize=(_WIDTH, height))
    left = _PICTURE_WIDTH / _WIDTH
    axes = figure.add_axes((left, _MARGIN / height, 1 - left, rows * row / height))
    axes.set_title(title, fontsize="medium", loc="left", parse_math=False)
    axes.set(xlabel=sheet.axis, ylim=(rows - 0.5, -0.5), yticks=[])
    axes.spines[["top", "right"]].set_visible(False)
    if bars:
        _bars(axes, bars)
    else:
        axes.set_xticks([])
        axes.text(0.5, 0, "no pattern was found", ha="center", va="center")
    for place, bar in enumerate(bars):
        bottom = (_MARGIN + (rows - 1 - place) * row) / height
        picture = figure.add_axes((0, bottom, 0.95 * left, row / height))
        paint(picture, _with_large_heads(draw(bar.pattern, named=False)), font_size=7)
    files.write(figure, path)


def _with_large_heads(drawing: Drawing) -> Drawing:
    def zoomed(head: Head) -> Head:
        one, tip, other = (as_point(head[1] + _HEAD_ZOOM * np.subtract(at, head[1])) for at in head)
        return one, tip, other

    strokes = [
        dataclasses.replace(stroke, heads=tuple(map(zoomed, stroke.heads)))
        for stroke in drawing.strokes
    ]
    return dataclasses.replace(drawing, strokes=strokes)


def _bars(axes: Axes, bars: Sequence[Bar]) -> None:
    from matplotlib.patches import Patch

    loose = {"facecolor": "white", "edgecolor": BLUE, "hatch": "////"}
    largest = max(max(bar.value for bar in bars), 1)
    least = min((bar.value for bar in bars if bar.value), default=1)
    if largest > _WIDE_SPAN * least:
        axes.set_xscale("log")
        start, end = least / 4, largest * (largest / least) ** 0.3
    else:
        start, end = 0.0, 1.35 * largest
    for place, bar in enumerate(bars):
        style = {"color": BLUE} if bar.firm else loose
        axes.barh(place, float(bar.value), height=0.45, **style)  # type: ignore[arg-type]
        tip = max(float(bar.value), start)
        if bar.low is not None and bar.high is not None and bar.low < bar.high:
            tip = min(max(float(bar.high), start), end)
            axes.plot([max(float(bar.low), start), tip], [place] * 2, "|-", color="black", lw=1)
        number = f"{bar.value:,}" if bar.value < 1e6 else rough(bar.value)
        axes.annotate(
            f"{number}   {bar.note}",
            (tip, place),
            xytext=(5, 0),
            textcoords="offset points",
            va="center",
            fontsize="small",
            parse_math=False,
        )
    axes.set_xlim(start, end)
    axes.set_axisbelow(True)
    axes.grid(axis="x", color="0.92")
    if not all(bar.firm for bar in bars):
        key = Patch(label="did not converge", **loose)  # type: ignore[arg-type]
        axes.legend(handles=[key], fontsize="small", frameon=False, loc="lower right")
