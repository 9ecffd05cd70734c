"""Hooks for one count: the array that kernels hand back to them, with `data` and any fault."""

from __future__ import annotations

import ctypes
from collections.abc import Sequence
from typing import Any

import numba
import numpy as np
from numpy.typing import NDArray

from scalegpm._hooks.hooks import PARAMETERS, Hooks
from scalegpm._hooks.scoring import DATA, FAULT, NUMBERS, SIZE, scoring_of
from scalegpm_runtime.abi.hooks import Hook
from scalegpm_runtime.abi.native import address_of
from scalegpm_runtime.errors import OptionError
from scalegpm_runtime.graph.names import Names
from scalegpm_runtime.quoting import shown

_WORD, _ADDRESS = ctypes.c_int64, ctypes.c_void_p
_SCORE = ctypes.CFUNCTYPE(
    ctypes.c_double, _ADDRESS, _WORD, _WORD, _WORD, _ADDRESS, _ADDRESS, _WORD, _ADDRESS
)
_RULES = {
    "weight": "odds must be positive and finite; refine drops a candidate",
    "validate": "a mapping is worth from 0 to 1",
}


class HookWords:
    """`mapping` has the kernels' number for each of the pattern's vertices."""

    def __init__(self, hooks: Hooks, mapping: Sequence[int]) -> None:
        words = [0] * DATA
        self._data = _laid_out(hooks.data, "data", words)
        self.scoring = scoring_of(hooks, numba.typeof(self._data))
        words[0], words[SIZE] = self.scoring.score.address, len(mapping)
        for number, own in enumerate(mapping):
            words[NUMBERS + own] = number
        self.array = np.array(words, np.int64)

    def scores(self, hook: Hook, own: int, candidates: NDArray[np.int32]) -> NDArray[np.float64]:
        """Where no other vertex is mapped."""
        scores, score = np.empty(len(candidates)), _SCORE(self.scoring.score.address)
        where = address_of(candidates), len(candidates), address_of(scores)
        score(address_of(self.array), hook, own, 0, None, *where)
        return scores

    def forgive(self) -> bool:
        """Forgets any fault, and says whether there was one."""
        had_fault, self.array[FAULT] = bool(self.array[FAULT]), 0
        return had_fault

    def check(self, vertices: Sequence[str], names: Names) -> None:
        """Raises if a call went wrong. Hooks are pure, so to call again shows how."""
        if self.array[FAULT] <= 0:
            return
        hook, vertex, candidate, *row = self.array[FAULT : FAULT + 3 + len(vertices)].tolist()
        name, mapped = Hook(hook).name.lower(), np.array(row, np.int32)
        mapped.flags.writeable = False
        pairs = [(at, one) for at, one in enumerate(row) if one >= 0]
        place = ", ".join(f"{vertices[at]} = {shown(names.item(one))}" for at, one in pairs)
        if hook != Hook.VALIDATE:
            own = f"the candidate {shown(names.item(candidate))} of {vertices[vertex]}"
            place = f"{own} after {place}" if place else own
        arguments = (vertex, candidate, mapped, self._data)[-len(PARAMETERS[name]) :]
        try:
            value = self.scoring.replay(name, *arguments)
        except Exception as error:
            raise OptionError(f"the {name} hook raised {error!r} for {place}") from error
        rule = _RULES.get(name, "it raised an error the first time, so it is not pure")
        raise OptionError(f"the {name} hook gave {value} for {place}, but {rule}")


def _laid_out(value: Any, name: str, words: list[int]) -> Any:
    """Appends numba's own form of the value to `words`, and returns it as the hooks will see it."""
    if isinstance(value, tuple):
        parts = [_laid_out(one, f"{name}[{at}]", words) for at, one in enumerate(value)]
        return tuple.__new__(type(value), parts)
    if isinstance(value, int | np.integer | np.bool_) and -(2**63) <= int(value) < 2**63:
        words.append(int(value))
        return int(value)
    if isinstance(value, float | np.floating):
        words.append(int(np.float64(value).view(np.int64)))
        return float(value)
    if not isinstance(value, np.ndarray) or isinstance(value, np.ma.MaskedArray):
        raise OptionError(
            f"the hooks' {name} is of type {type(value).__name__}; "
            "give a numpy array, a 64-bit number, or a tuple of those"
        )
    array = np.asarray(value)
    try:
        is_native = not array.dtype.hasobject and numba.typeof(array)
    except (ValueError, numba.NumbaError):
        is_native = False
    if not is_native:
        raise OptionError(f"the hooks' {name} holds {array.dtype}, which numba cannot read")
    words += 0, 0, array.size, array.itemsize, address_of(array), *array.shape, *array.strides
    return array
