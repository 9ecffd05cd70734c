"""A bar for each pattern of a table, with the pattern drawn beside it."""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from scalegpm._display.drawing import BLUE
from scalegpm._display.figures import rough
from scalegpm._display.pictures import files
from scalegpm._display.pictures.painting import has_labels, paint_small
from scalegpm._display.sheet import MOST_DRAWN, Bar, Sheet

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# In inches. A labelled pattern's picture is the larger.
_WIDTH, _MARGINS, _PLAIN_PICTURE, _MARKED_PICTURE = 6.5, 0.8, (0.7, 0.5), (1.6, 1.0)
# Values that span more than this factor get a logarithmic axis.
_WIDE_SPAN = 50


def save(sheet: Sheet, path: Path) -> None:
    files.check(path)
    files.write(plot(sheet, None, is_shown=False).figure, path)


def plot(sheet: Sheet, axes: Axes | None, is_shown: bool = True) -> Axes:
    """Axes that are given get as many of the rows as they have room for."""
    from matplotlib.transforms import blended_transform_factory

    found = list(itertools.islice(sheet.bars, MOST_DRAWN + 1))
    bars = found[:MOST_DRAWN]
    across, row = (
        _MARKED_PICTURE if any(has_labels(bar.pattern) for bar in bars) else _PLAIN_PICTURE
    )
    if any(link.labels for bar in bars for link in bar.pattern.links):
        across, row = 1.35 * across, 1.35 * row
    if axes:
        bars = bars[: max(int(files.inches_of(axes)[1] / (0.8 * row)), 1)]
    rows = max(len(bars), 1)
    axes = axes or files.new_axes(_WIDTH, rows * row + _MARGINS, is_shown)
    title = f"{sheet.title}: the first {rows}" if found[rows:] else sheet.title
    axes.set_title(title, fontsize="medium", loc="left", parse_math=False)
    hatched = "" if all(bar.firm for bar in bars) else " (hatched: did not converge)"
    axes.set(xlabel=sheet.axis + hatched, ylim=(rows - 0.5, -0.5), yticks=[])
    axes.spines[["top", "right"]].set_visible(False)
    if bars:
        _bars(axes, bars)
    else:
        axes.set_xticks([])
        axes.text(0.5, 0, "no pattern was found", ha="center", va="center")
    beside = blended_transform_factory(files.in_inches(axes), axes.transAxes)
    for place, bar in enumerate(bars):
        box = -across, 1 - (place + 0.97) / rows, 0.95 * across, 0.94 / rows
        paint_small(axes.inset_axes(box, transform=beside), bar.pattern, row)
    return axes


def _bars(axes: Axes, bars: Sequence[Bar]) -> None:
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
    if not start:
        axes.locator_params(axis="x", nbins=4, integer=True)
        axes.xaxis.set_major_formatter(lambda value, _: rough(value))
