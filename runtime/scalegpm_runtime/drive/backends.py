"""Which code runs a kernel: its own, or the interpreter with its table.

Both take the same arguments and give the same results, so the choice can change between any two
ranges or batches.
"""

from __future__ import annotations

from scalegpm_runtime.abi.convention import Kernel
from scalegpm_runtime.abi.native import KernelProvider
from scalegpm_runtime.drive import costs
from scalegpm_runtime.drive.costs import INTERPRETER_KERNEL


class Backends:
    """One run's choices. `forced` is `Goal.backend`, and `one_off` is `Context.one_off`."""

    def __init__(self, provider: KernelProvider, forced: str | None, one_off: bool) -> None:
        self._provider, self._forced, self._one_off = provider, forced, one_off
        self._interpreted: dict[str, bool] = {}

    def code(self, kernel: Kernel) -> Kernel:
        """What to load and call for it now."""
        return INTERPRETER_KERNEL if self.is_interpreted(kernel) else kernel

    def is_interpreted(self, kernel: Kernel) -> bool:
        if kernel.table is None or self._forced:
            return kernel.table is not None and self._forced == "interpreter"
        if kernel.name not in self._interpreted:
            is_built = self._provider.is_built
            is_ready = is_built(INTERPRETER_KERNEL.name)
            # To look for a kernel is to print its source, which takes longer than most queries.
            self._interpreted[kernel.name] = (is_ready and self._one_off) or (
                (is_ready or self._one_off) and not is_built(kernel.name)
            )
        return self._interpreted[kernel.name]

    def seconds(self, kernel: Kernel, compiled: float) -> float:
        """The time for what takes `compiled` seconds in the kernel's own code."""
        if not self.is_interpreted(kernel):
            return compiled
        return min(
            costs.SLOWDOWN * compiled, costs.TOOLCHAIN_SECONDS + kernel.compile_seconds + compiled
        )

    def review(self, kernel: Kernel, left: float, spent: float, time_left: float) -> bool:
        """Changes to the kernel's own code if that repays, and says whether it did."""
        if self._forced or not self.is_interpreted(kernel) or spent < costs.LOOK_UP_SECONDS:
            return False
        compiling = costs.compile_seconds([kernel], self._provider)
        repays = costs.compiling_repays(compiling, left, spent, time_left)
        self._interpreted[kernel.name] = not repays
        return repays
