"""Work that is handed out in pieces, to this machine's threads or to a cluster's."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from typing import Any, Protocol, TypeVar

from scalegpm_runtime.abi.convention import Kernel, Stage
from scalegpm_runtime.abi.memory import Memory
from scalegpm_runtime.abi.native import Flag as Flag
from scalegpm_runtime.abi.native import KernelProvider
from scalegpm_runtime.drive.deadline import Deadline

Range = tuple[int, int]

P = TypeVar("P")
T = TypeVar("T")
P_contra = TypeVar("P_contra", contravariant=True)
T_co = TypeVar("T_co", covariant=True)


class Work(Protocol[P_contra, T_co]):
    """Plain data that pickles, and whose arrays no longer change. A piece always gives the same."""

    def kernels(self) -> list[str]:
        """Those that a hand asks its provider for."""

    def hand(self, provider: KernelProvider, stop: Flag) -> Callable[[P_contra], T_co]:
        """What one thread calls with each of its pieces. It ends early once `stop` is raised."""


class Cluster(Protocol):
    """Other machines, to which `Batches` and `Sweep` hand their pieces."""

    @property
    def threads(self) -> int: ...

    def share(
        self,
        work: Work[P, T],
        pieces: Sequence[P],
        ahead: Callable[[int], P | None],
        deadline: Deadline,
    ) -> list[T]:
        """As `Batches.run`."""

    def sweep(self, sweeps: Sequence[Any], seconds: float, deadline: Deadline) -> None:
        """Takes ranges from each `Sweep` and settles them, for `seconds` or until none is left."""

    def rest(self) -> None:
        """Calls off whatever is still under way."""


class Gpu(Cluster, Protocol):
    """It takes pieces as a cluster does, but has its own code for a kernel, and makes weights."""

    def load(self, kernel: Kernel) -> None: ...

    def compile_seconds(self, kernels: Iterable[Kernel]) -> float: ...

    def weigh(self, memory: Memory, stages: Sequence[Stage], on_cpu: Callable[[int], bool]) -> bool:
        """Runs the stages, or has `on_cpu` run each. Says whether they were done in time."""
