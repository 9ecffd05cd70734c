"""What the methods of one run have in common."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import field, replace
from typing import Any, Protocol

from scalegpm_runtime.abi.convention import Kernel
from scalegpm_runtime.abi.native import KernelProvider, Library
from scalegpm_runtime.abi.prepared import Prepared
from scalegpm_runtime.abi.strategies import Counting
from scalegpm_runtime.drive import costs
from scalegpm_runtime.drive.answer import Answer
from scalegpm_runtime.drive.backends import Backends
from scalegpm_runtime.drive.deadline import Deadline
from scalegpm_runtime.drive.goal import Goal
from scalegpm_runtime.drive.work import Cluster, Gpu
from scalegpm_runtime.records import dataclass
from scalegpm_runtime.threads import available_threads

_GPU_ROUND_SCALE = 32

# Whatever JSON can hold.
State = dict[str, Any]
# Seconds by the name of a method, and by error.
Forecast = dict[str, dict[float, float]]


@dataclass
class Context:
    graph: Prepared
    provider: KernelProvider
    pace: float
    """The seconds that this machine takes for a nanosecond of counted work."""
    goal: Goal
    deadline: Deadline
    cluster: Cluster | None = None
    one_off: bool = False
    """A query or a listing: it is seldom asked again, and its planner's estimates are rough."""
    gpu: Gpu | None = None
    backends: Backends = field(init=False)

    def __post_init__(self) -> None:
        self.backends = Backends(self.provider, self.goal.backend, self.one_off)

    @property
    def threads(self) -> int:
        """Those to start here. Where they would take every core, one is left to a compile."""
        wanted, busy = self.goal.threads, self.provider.busy_cores()
        return max(wanted - busy, 1) if busy and wanted >= available_threads() else wanted

    @property
    def executor(self) -> Cluster | None:
        """What takes the pieces of work, if this machine's threads do not."""
        return self.gpu or self.cluster

    @property
    def width(self) -> int:
        """The threads that share the work."""
        return self.executor.threads if self.executor else self.goal.threads

    @property
    def round_scale(self) -> int:
        """How many times as many samples a round may have. A run that repeats keeps the CPU's."""
        return _GPU_ROUND_SCALE if self.gpu and not self.goal.repeatable else 1

    def for_counter(self, counting: Counting) -> Context:
        """What a GPU cannot run stays in the race, on the threads."""
        return replace(self, gpu=None) if self.gpu and not counting.is_nested else self

    def seconds(self, work: float) -> float:
        """The time for counted work that all threads share."""
        return costs.seconds(work, self.pace, self.width)

    def support(self, name: str) -> Kernel:
        return Kernel(name, compile_seconds=self.provider.compile_seconds(name))

    def compile_seconds(self, kernels: Iterable[Kernel | str]) -> float:
        """The wait before these can start. A name stands for a support kernel."""
        described = [self.support(one) if isinstance(one, str) else one for one in kernels]
        on_gpu = self.gpu.compile_seconds(described) if self.gpu else 0.0
        return on_gpu + costs.compile_seconds(map(self.backends.code, described), self.provider)

    def has_time_to_compile(self, seconds: float) -> bool:
        return costs.has_time_to_compile(seconds, self.deadline.left())

    def code(self, kernel: Kernel) -> str:
        """The provider's name for what runs the kernel now."""
        return self.backends.code(kernel).name

    def library(self, kernel: Kernel) -> Library:
        if self.gpu:
            self.gpu.load(kernel)
        return self.provider.library(self.code(kernel))

    def review(self, kernel: Kernel, left: float) -> bool:
        return self.backends.review(kernel, min(left, self.deadline.left()))


class Entrant(Protocol):
    """One way to the answer, which can be advanced a little at a time."""

    name: str

    def kernels(self) -> list[Kernel]:
        """Those that it needs before it can start."""

    def remaining(self) -> float:
        """The seconds that it is expected to need from here."""

    def advance(self, seconds: float) -> None:
        """Takes a step. One that has no natural end lasts about `seconds`."""

    def answer(self) -> Answer: ...


class Method(Entrant, Protocol):
    """One that can also be tried for `explain`, and saved in a checkpoint."""

    def forecast(self, errors: Sequence[float]) -> Forecast:
        """The whole time that it would take, from a short trial. Load its kernels first."""

    @property
    def key(self) -> str:
        """What its state is filed under in a checkpoint."""

    def state(self) -> State:
        """Its progress so far. This may be asked during a step."""

    def restore(self, state: State) -> None:
        """Goes on from a state that was saved under its key."""
