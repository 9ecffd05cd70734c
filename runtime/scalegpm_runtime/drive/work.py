"""Work that is handed out in pieces, to this machine's threads or to a cluster's."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any, Protocol, TypeVar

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
