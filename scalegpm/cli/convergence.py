"""Draws estimates and their intervals as they converge."""

from __future__ import annotations

import math
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from scalegpm._display.pictures import files

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from scalegpm._result import Result

_COLOUR = "#1f5fa8"
_PANEL_INCHES = (7.0, 3.6)
_UNITS = {12: "trillions", 9: "billions", 6: "millions"}


def save(results: Sequence[Result], path: Path) -> None:
    """One panel for each result."""
    from matplotlib.figure import Figure

    across = round(len(results) ** 0.5 * 0.8)
    down = -(-len(results) // across)
    width, height = _PANEL_INCHES
    figure = Figure(figsize=(width * across, height * down), layout="constrained")
    for number, result in enumerate(results, start=1):
        _draw(figure.add_subplot(down, across, number), result)
    files.write(figure, path)


def _draw(axes: Axes, result: Result) -> None:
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
    axes.spines[["top", "right"]].set_visible(False)
    axes.set_title(_title(result), loc="left", fontsize="medium", parse_math=False)
    if axes.get_legend_handles_labels()[0]:
        axes.legend(loc="upper right", fontsize="small", edgecolor="none", ncols=3)


def _window(result: Result) -> tuple[float, float]:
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


def _title(result: Result) -> str:
    name = files.title_of(result.pattern, result.induced)
    if result.exact:
        return f"{name}: exactly {result.count:,}" if result.count < 1e24 else f"{name}: exact"
    about = f"{result.count:,}" if result.count < 1e13 else f"{result.count:.6g}"
    state = f"guarantee: {result.guarantee}" if result.converged else "not converged"
    return f"{name}: about {about} ({state})"
