"""Compiles hooks into the one function that kernels call, which `abi/hooks.py` describes.

They are inlined in its loop over a set of candidates, so a kernel depends on none of their code.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Hashable
from typing import Any

import numba
import numpy as np
from numba import types

from scalegpm._hooks.hooks import PARAMETERS, Hooks
from scalegpm._hooks.intrinsics import claim, inlined, read_only, reader_of, stack_row
from scalegpm._hooks.reads import Reads
from scalegpm._hooks.snapshots import Snapshot
from scalegpm_compiler.library.prelude import address_of, advance
from scalegpm_compiler.pattern.model import MAX_VERTICES
from scalegpm_runtime.abi.hooks import UNITS, Hook
from scalegpm_runtime.errors import OptionError

# After the function's address, the hooks' array has the pattern's size; the first call that went
# wrong, as its hook, vertex, candidate and `mapped`; the user's number for each of the kernel's
# vertices; and `data`.
SIZE, FAULT = 1, 2
NUMBERS = FAULT + 3 + MAX_VERTICES
DATA = NUMBERS + MAX_VERTICES

_REFINE, _WEIGHT, _VALIDATE = map(int, Hook)
_MAPPED = types.Array(types.int32, 1, "C", readonly=True)
_WORD, _WORDS = types.int64, types.CPointer(types.int64)
_VERTICES, _REALS = types.CPointer(types.int32), types.CPointer(types.float64)
_MOST_KEPT = 32
_CALLABLE = {"no_cpython_wrapper": False}
_ONE_CALL = types.float64(_WORDS, _WORD, _WORD, _WORD, _VERTICES, _WORD)

_compiled: dict[Hashable, Scoring] = {}


def scoring_of(hooks: Hooks, data_type: Any) -> Scoring:
    snapshot = Snapshot(hooks.check_bounds)
    functions = {name: snapshot.copy(getattr(hooks, name)) for name in PARAMETERS}
    key = snapshot.key, data_type
    scoring = _compiled.pop(key, None) or Scoring(functions, data_type, snapshot)
    _compiled[key] = scoring
    for oldest in list(_compiled)[:-_MOST_KEPT]:
        _compiled.pop(oldest, None)
    return scoring


class Scoring:
    def __init__(self, functions: dict[str, Any], data_type: Any, snapshot: Snapshot) -> None:
        self._functions, self._snapshot = functions, snapshot
        checked = (_checked(name, hook, data_type) for name, hook in functions.items())
        ask = _asking(data_type, *checked)
        arguments = _WORDS, _WORD, _WORD, _WORD, _VERTICES, _VERTICES, _WORD, _REALS
        self.score = numba.cfunc(types.float64(*arguments))(_scoring(ask))
        self.reads = Reads(ask)

    def replay(self, name: str, *arguments: object) -> object:
        """Calls a hook from Python."""
        hook = self._functions[name]
        return numba.jit(**hook.targetoptions | _CALLABLE)(hook.py_func)(*arguments)


@inlined
def _absent(*_: object) -> float:
    return 1.0


def _checked(name: str, hook: Any, data_type: Any) -> Any:
    if hook is None:
        return _absent
    arguments = (_WORD, _WORD, _MAPPED, data_type)[-len(PARAMETERS[name]) :]
    place = f"{hook.__name__} in {hook.__code__.co_filename}, line {hook.__code__.co_firstlineno}"
    try:
        _, _, with_defaults, _ = hook.get_call_template(arguments, {})
    except Exception as error:
        # Numba reports some faults in a user's code as built-in errors.
        raise OptionError(f"numba cannot compile the {name} hook ({place}): {error}") from error
    result = hook.overloads[tuple(with_defaults)].signature.return_type
    if not isinstance(result, types.Boolean | types.Integer | types.Float):
        wanted = "true or false" if name == "refine" else "a number"
        raise OptionError(f"the {name} hook ({place}) must always return {wanted}, not {result}")
    return hook


def _asking(data_type: Any, refine: Any, weight: Any, validate: Any) -> Any:
    read_data = reader_of(data_type)

    def ask(words: Any, hook: int, vertex: int, candidate: int, items: Any, size: int) -> float:
        """What one hook says; NaN if it raises, or says what it may not."""
        mapped, data = read_only(numba.carray(items, size)), read_data(advance(words, DATA))
        try:
            if hook == _REFINE:
                return 1.0 if refine(vertex, candidate, mapped, data) else 0.0
            if hook == _WEIGHT:
                odds: float = 1.0 * weight(vertex, candidate, mapped, data)
                return odds if 0 < odds < math.inf else math.nan
            worth: float = 1.0 * validate(mapped, data)
            return worth if 0 <= worth <= 1 else math.nan
        except Exception:
            return math.nan

    return inlined(ask, _ONE_CALL)


def _scoring(ask: Any) -> Callable[..., float]:
    def noting(words: Any, hook: int, vertex: int, candidate: int, mapped: Any, size: int) -> float:
        value: float = ask(words, hook, vertex, candidate, mapped, size)
        if not math.isnan(value):
            return value
        if claim(advance(words, FAULT)):
            words[FAULT + 1], words[FAULT + 2] = vertex, candidate
            for other in range(size):
                words[FAULT + 3 + other] = mapped[other]
            words[FAULT] = hook
        return 0.0

    said = inlined(noting, _ONE_CALL)

    def score(
        words: Any, asked: int, own: int, known: int, mapping: Any, items: Any, count: int, out: Any
    ) -> float:
        mapped, size, vertex, total = stack_row(), words[SIZE], words[NUMBERS + own], 0.0
        for other in range(size):
            mapped[words[NUMBERS + other]] = mapping[other] if known >> other & 1 else -1
        for index in range(count):
            candidate, value = numba.int64(items[index]), 1.0
            if asked & _REFINE:
                value = said(words, _REFINE, vertex, candidate, mapped, size)
            if asked & _WEIGHT and value:
                value = said(words, _WEIGHT, vertex, candidate, mapped, size)
            if asked & _VALIDATE and value:
                mapped[vertex] = candidate
                value = np.ceil(said(words, _VALIDATE, vertex, candidate, mapped, size) * UNITS)
                mapped[vertex] = -1
            if address_of(out):
                out[index] = value
            total += value
        return total

    return score
