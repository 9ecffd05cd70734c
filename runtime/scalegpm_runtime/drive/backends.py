"""Which code runs a kernel: its own, or the interpreter with its table.

Both take the same arguments and give the same results, so the choice can change between any two
ranges or batches. A run starts on the interpreter, and its own kernel compiles beside it.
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
        self._spent: dict[str, float] = {}

    @property
    def is_ready(self) -> bool:
        """Whether any kernel with a table can start at once."""
        return self._forced != "compiled" and self._provider.is_loaded(INTERPRETER_KERNEL.name)

    def code(self, kernel: Kernel) -> Kernel:
        """What to load and call for it now."""
        return INTERPRETER_KERNEL if self.is_interpreted(kernel) else kernel

    def is_interpreted(self, kernel: Kernel) -> bool:
        if kernel.table is None or self._forced:
            return kernel.table is not None and self._forced == "interpreter"
        if kernel.name not in self._interpreted:
            # An interpreter that was not installed takes longer to compile than one kernel does.
            is_built = self._provider.is_built
            self._interpreted[kernel.name] = not is_built(kernel.name) and (
                self._one_off or is_built(INTERPRETER_KERNEL.name)
            )
        return self._interpreted[kernel.name]

    def slowdown(self, kernel: Kernel) -> float:
        """How many times as long it takes now as in its own code."""
        return costs.SLOWDOWN if self.is_interpreted(kernel) else 1.0

    def seconds(self, kernel: Kernel, compiled: float) -> float:
        """The time for what takes `compiled` seconds in the kernel's own code."""
        if not self.is_interpreted(kernel):
            return compiled
        return min(
            costs.SLOWDOWN * compiled, costs.TOOLCHAIN_SECONDS + kernel.compile_seconds + compiled
        )

    def ran(self, kernel: Kernel, seconds: float) -> None:
        if not self._forced and self.is_interpreted(kernel):
            self._spent[kernel.name] = self._spent.get(kernel.name, 0.0) + seconds
            self._provider.note_interpreted(kernel.name, seconds)

    def review(self, kernel: Kernel, left: float) -> bool:
        """Changes to the kernel's own code once that is ready, and says whether it just did.

        Until then, it begins a compile if one is due. `left` is the forecast, in seconds.
        """
        provider, name = self._provider, kernel.name
        if name not in self._spent or not self._interpreted[name]:
            return False
        compiling = costs.TOOLCHAIN_SECONDS + kernel.compile_seconds
        if costs.is_compile_due(compiling, left, self._spent[name], *provider.interpreted(name)):
            provider.build_beside(name)
        self._interpreted[name] = not provider.is_loaded(name)
        return not self._interpreted[name]
