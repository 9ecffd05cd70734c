"""Draws estimates and their intervals as they converge, or a count among the random ones."""

from __future__ import annotations

import math
import textwrap
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from scalegpm._display.pictures import files
from scalegpm._display.results import NULL_MODELS

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from scalegpm._outcome import Traced

_COLOUR = "#1f5fa8"
_PANEL_INCHES = (6.5, 3.6)
_UNITS = {12: "trillions", 9: "billions", 6: "millions"}


def save(results: Sequence[Traced], path: Path) -> None:
    """One panel for each result."""
    from matplotlib.figure import Figure

    across = round(len(results) ** 0.5 * 0.8)
    down = -(-len(results) // across)
    width, height = _PANEL_INCHES
    figure = Figure(figsize=(width * across, height * down), layout="constrained")
    for number, result in enumerate(results, start=1):
        plot(result, figure.add_subplot(down, across, number))
    files.write(figure, path)


def plot(result: Traced, axes: Axes | None) -> Axes:
    axes = axes or files.new_axes(*_PANEL_INCHES)
    (_draw if result.p is None else _draw_null)(axes, result)
    axes.spines[["top", "right"]].set_visible(False)
    return axes


def _draw_null(axes: Axes, result: Traced) -> None:
    counts = np.array(result._null_counts, float)
    # A bin holds whole numbers, as many as any other does.
    step = max((np.ptp(counts) + 30) // 30, 1, counts.max() * 1e-12)
    bins = counts.min() - 0.5 + step * np.arange(np.ptp(counts) // step + 2)
    looks: dict[str, Any] = {"color": "0.65", "edgecolor": "0.45", "linewidth": 0.5}
    axes.hist(counts, bins.tolist(), label=f"{result.null:,} random graphs", **looks)
    axes.axvline(float(result.count), color=_COLOUR, label="this graph")
    if not result.exact and result.high is not None:
        axes.axvspan(float(result.low), float(result.high), color=_COLOUR, alpha=0.2, linewidth=0)
    axes.set(
        xlabel=result.counted,
        ylabel=f"graphs {NULL_MODELS[result.null_model or '']}".replace(" with ", "\nwith "),
    )
    axes.locator_params(nbins=5, integer=True)
    z = "" if result.z is None else f"z = {result.z:,.1f}, "
    _head(axes, f"{files.title_of(result.pattern, result.induced)}: {z}p = {result.p:.2g}")


def _head(axes: Axes, title: str) -> None:
    """The key has a line of its own, between the title and the data."""
    title = textwrap.fill(title, max(int(12 * files.inches_of(axes)[0]), 20))
    has_key = bool(axes.get_legend_handles_labels()[0])
    axes.set_title(title, loc="left", fontsize="medium", parse_math=False, pad=6 + 14 * has_key)
    if has_key:
        looks: dict[str, Any] = {
            "borderpad": 0,
            "borderaxespad": 0.3,
            "columnspacing": 1,
            "handlelength": 1.5,
        }
        axes.legend(
            loc="lower left",
            bbox_to_anchor=(0, 1),
            fontsize="small",
            frameon=False,
            ncols=3,
            **looks,
        )


def _draw(axes: Axes, result: Traced) -> None:
    from matplotlib.ticker import FuncFormatter

    last = (result.seconds["run"], result.count, result.low, result.high)
    history = result._history or (last,)
    in_seconds = history[-1][0] >= 1
    seconds = [point[0] * (1 if in_seconds else 1000) for point in history]
    bottom, top = _window(result)
    counts, lows, highs = (
        [top * 2 if value is None else float(value) for value in column]
        for column in zip(*(point[1:] for point in history), strict=True)
    )
    if len(history) > 1:
        band = f"{result.confidence * 100:.12g}% interval"
        axes.fill_between(seconds, lows, highs, color=_COLOUR, alpha=0.2, linewidth=0, label=band)
        axes.plot(seconds, counts, color=_COLOUR, marker=".", label="estimate")
    axes.plot(seconds[-1:] * 2, [lows[-1], highs[-1]], color=_COLOUR, marker="_")
    axes.plot(seconds[-1], counts[-1], "o", color=_COLOUR)
    if result.exact:
        looks = {"xytext": (-8, 6), "textcoords": "offset points", "ha": "right", "color": _COLOUR}
        axes.annotate("exact count", (seconds[-1], counts[-1]), **looks)  # type: ignore[arg-type]
    if result.requested_error and result.count and not result.exact:
        asked = f"asked: within {result.requested_error * 100:.12g}%"
        for sign, label in ((1, asked), (-1, None)):
            level = result.count * (1 + sign * result.requested_error)
            axes.axhline(level, color="0.4", linestyle="--", linewidth=0.8, label=label)
    power = int(math.log10(top)) // 3 * 3 if top >= 1e7 else 0
    unit = f", in {_UNITS.get(power, f'units of 1e{power}')}" if power else ""
    axes.set(xlabel="seconds" if in_seconds else "milliseconds", ylabel=result.counted + unit)
    axes.set(xlim=(0, 1.05 * seconds[-1] or 1), ylim=(bottom, top))
    axes.yaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value / 10.0**power:,.10g}"))
    _head(axes, _title(result))


def _window(result: Traced) -> tuple[float, float]:
    """The first intervals are vast, so the view is a few times the last one that has a width."""
    points = [*(point[1:] for point in result._history), (result.count, result.low, result.high)]
    widths = [high - low for _, low, high in points if high is not None and high > low]
    reach = 2.5 * widths[-1] if widths else 0.5 * result.count
    if widths and widths[-1] > result.count:
        reach = 1.2 * widths[-1]
    if not result.exact:
        reach = max(reach, 1.5 * (result.requested_error or 0) * result.count)
    reach = max(reach, 1.0)
    return max(result.count - reach, -0.02 * reach), result.count + reach


def _title(result: Traced) -> str:
    name = files.title_of(result.pattern, result.induced)
    if result.exact:
        return f"{name}: exactly {result.count:,}" if result.count < 1e24 else f"{name}: exact"
    about = f"{result.count:,}" if result.count < 1e13 else f"{result.count:.6g}"
    state = f"guarantee: {result.guarantee}" if result.converged else "not converged"
    return f"{name}: about {about} ({state})"
