"""The significance profile of Milo et al. (2004), with a line for each graph."""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from scalegpm._display.columns import printable
from scalegpm._display.pictures import files
from scalegpm._display.pictures.painting import has_labels, paint_small
from scalegpm._display.sheet import MOST_DRAWN
from scalegpm_compiler.pattern import Pattern, canonical
from scalegpm_compiler.pattern.library import named_pattern
from scalegpm_compiler.pattern.triads import TRIADS
from scalegpm_runtime.errors import OptionError

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# In inches.
_PLAIN_COLUMN, _MARKED_COLUMN, _HEIGHT = 0.55, 1.3, 3.6


def plot_profile(results: Mapping[Any, Iterable[Any]], ax: Axes | None = None) -> Axes:
    """Draws each graph's z-scores, scaled to length 1 so that graphs of any size compare.

    `results` has, under each graph's name, its `motifs` or a list of its `count`s, made with
    `null`. A pattern with no z is drawn at 0.
    """
    patterns, profiles = _profiles(results)
    column = _MARKED_COLUMN if any(map(has_labels, patterns)) else _PLAIN_COLUMN
    axes = ax or files.new_axes(max(column * len(patterns), 2.5) + 2.2, _HEIGHT + column / 2)
    from matplotlib.transforms import blended_transform_factory

    markers = itertools.cycle("osD^vPX")
    lines = [axes.plot(one, marker=next(markers), ms=4, lw=1.1)[0] for one in profiles]
    axes.axhline(0, color="0.6", lw=0.8, zorder=0)
    axes.set(xlim=(-0.5, len(patterns) - 0.5), ylim=(-1.05, 1.05), ylabel="normalised z-score")
    axes.spines[["top", "right"]].set_visible(False)
    names = [printable(str(name)) for name in results]
    key = axes.legend(
        lines, names, fontsize="small", frameon=False, loc="upper left", bbox_to_anchor=(1, 1)
    )
    for text in key.get_texts():
        text.set_parse_math(False)
    side = min(0.85 * files.inches_of(axes)[0] / len(patterns), column)
    # A name is turned where it is wider than its column.
    longest = max(len(one.name) for one in patterns)
    turn = 90 * (0.075 * longest > side)
    axes.set_xticks(range(len(patterns)), [one.name for one in patterns], size=8, rotation=turn)
    axes.tick_params(axis="x", length=2, pad=72 * side + 4)
    below = blended_transform_factory(axes.transData, files.in_inches(axes))
    for place, pattern in enumerate(patterns):
        box = place - 0.45, -side - 0.05, 0.9, side
        paint_small(axes.inset_axes(box, transform=below), pattern, side)
    return axes


def _profiles(results: Mapping[Any, Iterable[Any]]) -> tuple[list[Pattern], list[Any]]:
    if not isinstance(results, Mapping) or not results:
        raise OptionError("a profile takes results by name, as in {'yeast': motifs(..., null=100)}")
    patterns: dict[Pattern, Pattern] = {}
    scores = []
    for name, rows in results.items():
        rows = [*rows] if isinstance(rows, Iterable) else [rows]
        if not all(getattr(row, "null", 0) >= 2 for row in rows):
            raise OptionError(f"{name!r} has no z-scores; make it with null, as in null=100")
        forms = [canonical(row._pattern)[0] for row in rows]
        patterns |= {form: row._pattern for form, row in zip(forms, rows, strict=True)}
        scores.append({form: row.z or 0.0 for form, row in zip(forms, rows, strict=True)})
    triads = {canonical(one)[0]: one for one in map(named_pattern, TRIADS) if one}
    if patterns.keys() <= triads.keys():
        # All 13, in their usual order, so that figures compare.
        patterns = triads
    else:
        patterns = dict(sorted(patterns.items(), key=lambda one: (one[0].size, len(one[0].edges))))
    if len(patterns) > MOST_DRAWN:
        raise OptionError(
            f"a profile has room for {MOST_DRAWN} patterns, not {len(patterns):,}; "
            "give some of each census, as in census[:10]"
        )
    vectors = [np.array([own.get(form, 0.0) for form in patterns]) for own in scores]
    return [*patterns.values()], [one / (np.linalg.norm(one) or 1) for one in vectors]
