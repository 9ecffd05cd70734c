"""What the methods of one run have in common."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, Protocol

from scalegpm_runtime.abi.native import KernelProvider
from scalegpm_runtime.abi.prepared import Prepared
from scalegpm_runtime.drive.answer import Answer
from scalegpm_runtime.drive.goal import Goal
from scalegpm_runtime.drive.watch import Watch
from scalegpm_runtime.drive.work import Cluster

_TOOLCHAIN_SECONDS = 1.5
_LEAST_COMPILE_SECONDS = 0.7
# A kernel's name spells out its structure, so it grows as its code does.
_COMPILE_SECONDS_A_CHARACTER = 2.5e-3
# A kernel is cached and used again, so one run answers for only this share of its compile time.
COMPILE_SHARE = 0.1

# Whatever JSON can hold.
State = dict[str, Any]


@dataclass
class Context:
    graph: Prepared
    provider: KernelProvider
    pace: float
    """The seconds that this machine takes for a nanosecond of counted work."""
    goal: Goal
    watch: Watch
    cluster: Cluster | None = None

    @property
    def width(self) -> int:
        """The threads that share the work."""
        return self.cluster.threads if self.cluster else self.goal.threads

    def seconds(self, work: float) -> float:
        """The time for counted work that all threads share."""
        return work * self.pace / self.width

    def compile_seconds(self, kernels: Iterable[str]) -> float:
        seconds = sum(
            max(_LEAST_COMPILE_SECONDS, _COMPILE_SECONDS_A_CHARACTER * len(kernel))
            for kernel in set(kernels)
            if not self.provider.is_built(kernel)
        )
        return seconds and _TOOLCHAIN_SECONDS + seconds

    def has_time_to_compile(self, seconds: float) -> bool:
        """Compiling cannot be cut short, so it starts only well before the deadline."""
        return not seconds or 3 * seconds < self.watch.left()


class Method(Protocol):
    """One way to the answer, which can be advanced a little at a time."""

    name: str

    def kernels(self) -> list[str]:
        """Those that it needs before it can start."""

    def remaining(self) -> float:
        """The seconds that it is expected to need from here."""

    def advance(self, seconds: float) -> None:
        """Takes a step. One that has no natural end lasts about `seconds`."""

    def answer(self) -> Answer: ...

    @property
    def key(self) -> str:
        """What its state is filed under in a checkpoint."""

    def state(self) -> State:
        """Its progress so far. This may be asked during a step."""

    def restore(self, state: State) -> None:
        """Goes on from a state that was saved under its key."""
