"""The specialised kernels of a query, which are not even planned until they promise to repay."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

from scalegpm_runtime.abi.strategies import Strategies
from scalegpm_runtime.drive.context import Context
from scalegpm_runtime.drive.exact import cheapest_counting

# How much faster than the table-driven kernel they are taken to be, until they have run.
SPEED_UP = 4.0
# Below this, and a twentieth of the planning, even reading a cached plan would not repay.
_LEAST_SECONDS = 0.03


@dataclass(frozen=True)
class Specialist:
    plan: Callable[[], Strategies]
    is_planned: Callable[[], bool]
    """Whether `plan` would come from the cache."""
    planning_seconds: float
    compile_seconds: float

    def waiting(
        self, context: Context, seconds: float, kind: Literal["counters", "samplers"]
    ) -> float:
        """The time before one could start on work of `seconds`; infinite if that is too late."""
        if seconds < _LEAST_SECONDS + self.planning_seconds / 20:
            return math.inf
        if not self.is_planned():
            wait = self.planning_seconds + self.compile_seconds
        elif kind == "samplers":
            wait = context.compile_seconds([one.kernel.name for one in self.plan().samplers[:1]])
        else:
            parts = cheapest_counting(self.plan(), context.graph).parts
            wait = context.compile_seconds(part.kernel.name for part in parts)
        return wait if context.has_time_to_compile(wait) and wait < seconds else math.inf
