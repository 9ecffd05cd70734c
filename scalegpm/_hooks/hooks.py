"""`scalegpm.Hooks`."""

from __future__ import annotations

import inspect
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from scalegpm._values import read_flag
from scalegpm_runtime.errors import OptionError

PARAMETERS = {
    "refine": ("vertex", "candidate", "mapped", "data"),
    "weight": ("vertex", "candidate", "mapped", "data"),
    "validate": ("mapped", "data"),
}


@dataclass(frozen=True, kw_only=True, eq=False)
class Hooks:
    """Pure functions that numba can compile, for `count`, which then sums over all mappings.

    - `refine(vertex, candidate, mapped, data)`: false drops a candidate of that pattern vertex.
    - `weight(vertex, candidate, mapped, data)`: the positive odds of drawing it.
    - `validate(mapped, data)`: what a whole mapping is worth, from 0 to 1.

    `mapped[i]` plays the pattern's i-th vertex, or is -1 while none does. They are in the order of
    their names, shorter ones first. Graph vertices are the numbers that `Graph.index` gives. `data`
    is a tuple of arrays and numbers.

    They are your own machine code: an index is checked only with `check_bounds`.
    """

    refine: Callable[..., Any] | None = None
    weight: Callable[..., Any] | None = None
    validate: Callable[..., Any] | None = None
    data: Any = ()
    check_bounds: bool = False

    def __post_init__(self) -> None:
        read_flag("check_bounds", self.check_bounds)
        for name, parameters in PARAMETERS.items():
            hook = getattr(self, name)
            if hook is not None and not _takes(getattr(hook, "py_func", hook), parameters):
                raise OptionError(
                    f"the {name} hook must be a Python function of ({', '.join(parameters)})"
                )


def _takes(function: object, parameters: tuple[str, ...]) -> bool:
    if not inspect.isfunction(function):
        return False
    try:
        inspect.signature(function).bind(*parameters)
    except TypeError:
        return False
    return True
