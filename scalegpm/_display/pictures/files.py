"""The axes that a plot is drawn on, and the file that it goes to."""

from __future__ import annotations

import importlib.util
import warnings
from pathlib import Path
from typing import TYPE_CHECKING, Any

from scalegpm._display.columns import printable
from scalegpm._values import check_place
from scalegpm_runtime.errors import OptionError
from scalegpm_runtime.output import replacing

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_SUFFIXES = (".png", ".svg", ".pdf")
# Many journals refuse the Type 3 fonts that are the default.
_FONTS: Any = {"pdf.fonttype": 42}


def check(path: Path) -> None:
    """Refuses now what `write` would refuse after a long count."""
    place = f"plot {str(path)!r}"
    if path.suffix.lower() not in _SUFFIXES:
        raise OptionError(f"{place}: end the name with one of {', '.join(_SUFFIXES)}")
    check_place(path, "plot")
    require_matplotlib()


def require_matplotlib() -> None:
    if importlib.util.find_spec("matplotlib") is None:
        raise OptionError("a plot needs matplotlib; install it with `pip install matplotlib`")


def new_axes(width: float, height: float, is_shown: bool = True) -> Axes:
    """A figure that is to be shown is pyplot's, which a notebook or `pyplot.show` finds."""
    require_matplotlib()
    new = (
        importlib.import_module("matplotlib.pyplot").figure
        if is_shown
        else importlib.import_module("matplotlib.figure").Figure
    )
    axes: Axes = new(figsize=(width, height), layout="constrained").add_subplot()
    return axes


def inches_of(axes: Axes) -> tuple[float, float]:
    return axes.bbox.width / axes.figure.dpi, axes.bbox.height / axes.figure.dpi


def in_inches(axes: Axes) -> Any:
    """From their lower left corner, for what must keep its size when a layout moves them."""
    from matplotlib.transforms import ScaledTranslation

    return axes.figure.dpi_scale_trans + ScaledTranslation(0, 0, axes.transAxes)  # type: ignore[arg-type]


def write(figure: Any, path: Path) -> None:
    from matplotlib import rc_context

    try:
        with warnings.catch_warnings(), rc_context(_FONTS), replacing(path) as file:
            # A name in a script that the font lacks is drawn as boxes, which says enough.
            warnings.filterwarnings("ignore", "Glyph .* missing")
            figure.savefig(file, format=path.suffix[1:].lower(), dpi=200, bbox_inches="tight")
    except OSError as error:
        raise OptionError(f"plot {str(path)!r}: cannot write it ({error.strerror})") from None


def title_of(name: str, induced: bool) -> str:
    """A pattern's name, spec or path, cut to fit above a panel."""
    name = printable(name)
    import textwrap

    name = textwrap.shorten(name, 36, placeholder=" ...") if " " in name else name[-36:]
    return f"induced {name}" if induced and not name.startswith("induced") else name
