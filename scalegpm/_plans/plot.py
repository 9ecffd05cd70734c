"""Draws a pattern with its order and symmetry bounds, and the predicted time against error."""

from __future__ import annotations

import math
from pathlib import Path
from typing import TYPE_CHECKING

from scalegpm._display.drawing import BLUE, ORANGE, RED, Drawing, draw
from scalegpm._display.figures import percent
from scalegpm._display.pictures import files
from scalegpm._display.pictures.painting import BOUND_DASHES, paint

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from scalegpm._plans.fields import PlanFields

_STYLES = {"uniform": ("#5aa9d6", "v"), "weighted": (BLUE, "o"), "exact": ("#2a8a4a", "s")}
_TICKS: dict[float, str] = {
    **{1e-4: "0.1 ms", 1e-3: "1 ms", 1e-2: "10 ms", 0.1: "100 ms", 1: "1 s", 10: "10 s"},
    **{60: "1 min", 600: "10 min", 3600: "1 h", 86400: "1 day", 31557600: "1 year"},
}


def plot(plan: PlanFields, given: Axes | None, path: Path | None) -> Axes:
    """With predictions, the axes hold two panels."""
    if path:
        files.check(path)
    side, panels = min(4.2 + plan.vertices / 10, 7.0), 2 if plan.predictions else 1
    axes = whole = given or files.new_axes(1.15 * side * panels, side, is_shown=not path)
    if plan.predictions:
        whole.set_axis_off()
        axes = whole.inset_axes((0, 0, 0.45, 1))
    _pattern(axes, draw(plan._pattern, plan.order, plan.symmetry))
    plural = "" if plan.automorphisms == 1 else "s"
    symmetry = f"{plan.automorphisms:,} automorphism{plural}"
    title = f"{files.title_of(plan.pattern, plan.induced)} ({symmetry})"
    axes.set_title(title, fontsize="medium", parse_math=False)
    if plan.predictions:
        _times(whole.inset_axes((0.58, 0, 0.42, 1)), plan)
    if path:
        files.write(whole.figure, path)
    return whole


def _pattern(axes: Axes, drawing: Drawing) -> None:
    from matplotlib.lines import Line2D

    paint(axes, drawing)
    key = [Line2D([], [], marker="o", color=BLUE, ls="", label="place in the matching order")]
    if drawing.bounds:
        words = "symmetry bound, low to high"
        key.append(Line2D([], [], ls=BOUND_DASHES, marker="4", ms=10, color=ORANGE, label=words))
    if any(stroke.absent for stroke in drawing.strokes):
        key.append(Line2D([], [], ls=":", color=RED, label="absent edge"))
    axes.legend(
        handles=key,
        fontsize="small",
        frameon=False,
        ncols=2,
        loc="upper center",
        bbox_to_anchor=(0.5, 0),
    )


def _times(axes: Axes, plan: PlanFields) -> None:
    errors = list(plan.chosen)
    times = {one.method: one.seconds for one in plan.predictions}
    for method, seconds in times.items():
        colour, marker = _STYLES.get(method, (ORANGE, "D"))
        label = method if any(map(math.isfinite, seconds.values())) else f"{method}: unknown"
        axes.plot(errors, [seconds[one] for one in errors], c=colour, marker=marker, label=label)
    best = [times[method][error] for error, method in plan.chosen.items()]
    axes.plot(errors, best, "o", markersize=14, fillstyle="none", color="black", label="chosen")
    axes.set(xscale="log", yscale="log", xlabel="relative error", ylabel="predicted time")
    axes.set_xlim(1.5 * max(errors), min(errors) / 1.5)
    axes.set_xticks(errors, map(percent, errors))
    low, high = axes.get_ylim()
    low = max((tick for tick in _TICKS if tick <= low), default=low)
    high = min((tick for tick in _TICKS if tick >= high), default=high)
    axes.set_yticks([*_TICKS], _TICKS.values())
    axes.set_ylim(low, high)
    axes.minorticks_off()
    axes.grid(axis="y", color="0.92")
    axes.spines[["top", "right"]].set_visible(False)
    axes.legend(
        fontsize="small", frameon=False, labelspacing=1, loc="upper left", bbox_to_anchor=(1, 1)
    )
    if plan.graph:
        title = f"{plan.graph['vertices']:,} vertices, {plan.graph['edges']:,} edges"
        axes.set_title(title, fontsize="medium")
