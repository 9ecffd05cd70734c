"""The file that a plot goes to."""

from __future__ import annotations

import importlib.util
import textwrap
import warnings
from pathlib import Path
from typing import TYPE_CHECKING

from scalegpm._display.columns import printable
from scalegpm._values import check_place
from scalegpm_runtime.errors import OptionError
from scalegpm_runtime.output import replacing

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_SUFFIXES = (".png", ".svg", ".pdf")


def check(path: Path) -> None:
    """Refuses now what `write` would refuse after a long count."""
    place = f"plot {str(path)!r}"
    if path.suffix.lower() not in _SUFFIXES:
        raise OptionError(f"{place}: end the name with one of {', '.join(_SUFFIXES)}")
    check_place(path, "plot")
    if importlib.util.find_spec("matplotlib") is None:
        raise OptionError("a plot needs matplotlib; install it with `pip install matplotlib`")


def write(figure: Figure, path: Path) -> None:
    try:
        with warnings.catch_warnings(), replacing(path) as file:
            # A name in a script that the font lacks is drawn as boxes, which says enough.
            warnings.filterwarnings("ignore", "Glyph .* missing")
            figure.savefig(file, format=path.suffix[1:].lower(), dpi=150, bbox_inches="tight")
    except OSError as error:
        raise OptionError(f"plot {str(path)!r}: cannot write it ({error.strerror})") from None


def title_of(name: str, induced: bool) -> str:
    """A pattern's name, spec or path, cut to fit above a panel."""
    name = printable(name)
    name = textwrap.shorten(name, 36, placeholder=" ...") if " " in name else name[-36:]
    return f"induced {name}" if induced and not name.startswith("induced") else name
