"""What the driver hands a run's work to, when that is to be done on a GPU."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from typing import Any

from scalegpm_runtime.abi.convention import Kernel, Slot, Stage
from scalegpm_runtime.abi.memory import Memory
from scalegpm_runtime.drive import costs
from scalegpm_runtime.drive.backends import Backends
from scalegpm_runtime.drive.context import Context
from scalegpm_runtime.drive.deadline import Deadline
from scalegpm_runtime.drive.exact import Units
from scalegpm_runtime.drive.streams import Draws
from scalegpm_runtime.drive.sweep import Sweep
from scalegpm_runtime.errors import OptionError
from scalegpm_runtime.gpu.counting import Counting
from scalegpm_runtime.gpu.device import Device
from scalegpm_runtime.gpu.launches import Launcher, Rooms
from scalegpm_runtime.gpu.sampling import Drawing
from scalegpm_runtime.gpu.weighing import Rounded, Weighing

_LACKING = "this count needs a kernel that device 'gpu' lacks; use device 'cpu'"


class HostBackends(Backends):
    """The CPU only draws pilots and checks the device, so no kernel of its own repays a compile."""

    def ran(self, kernel: Kernel, seconds: float) -> None:
        pass


class Executor:
    """A `Gpu`, for one run."""

    def __init__(self, device: Device, context: Context) -> None:
        self._device, self._context = device, context
        # A guess, for forecasts alone: a multiprocessor does about what a core does.
        self.threads = device.driver.processors
        self._rooms = Rooms(device.driver)
        self._launchers: dict[Memory, Launcher] = {}
        self._drawings: dict[Memory, Drawing] = {}
        self._countings: dict[Sweep[Any], Counting] = {}

    def load(self, kernel: Kernel) -> None:
        self._device.modules.module(kernel.name)

    def compile_seconds(self, kernels: Iterable[Kernel]) -> float:
        """As long again as LLVM takes, for the driver's own compiler."""
        missing = [one for one in kernels if not self._device.modules.is_built(one.name)]
        total = 2 * sum(one.compile_seconds for one in missing)
        return total and costs.TOOLCHAIN_SECONDS + total

    def weigh(self, memory: Memory, stages: Sequence[Stage], on_cpu: Callable[[int], bool]) -> bool:
        launcher = self._launcher(memory)
        try:
            return Weighing(self._context, launcher).run(stages)
        except Rounded:
            launcher.host.arrays[Slot.SHARED].fill(0)
            del self._launchers[memory]
            return all(map(on_cpu, range(len(stages))))

    def share(
        self, work: object, pieces: Sequence[Any], ahead: object, deadline: Deadline
    ) -> list[Any]:
        if not isinstance(work, Draws):
            raise OptionError(_LACKING)
        if work.memory not in self._drawings:
            is_weighed_there = work.memory in self._launchers
            launcher = self._launcher(work.memory)
            # Only the running totals of the roots' weights, which come first, are the CPU's work.
            places = work.memory.extras.places or work.memory.graph.vertices
            end = work.memory.kernel.footprint.shared_tables * places if is_weighed_there else None
            launcher.put(Slot.SHARED, launcher.host.arrays[Slot.SHARED][:end])
            self._drawings[work.memory] = Drawing(work, launcher, self._context.provider)
        return self._drawings[work.memory].run(pieces, deadline) if pieces else []

    def sweep(self, sweeps: Sequence[Sweep[Any]], seconds: float, deadline: Deadline) -> None:
        if len(sweeps) > 1 or not isinstance(units := sweeps[0].work, Units):
            raise OptionError(_LACKING)
        if (sweep := sweeps[0]).is_done:
            return
        if sweep not in self._countings:
            launcher = self._launcher(units.memory)
            self._countings[sweep] = Counting(sweep, units, launcher, self._context.provider)
        counting = self._countings[sweep]

        def stop() -> None:
            counting.stop.value = True

        counting.stop.value = False
        deadline.supervise(lambda _: counting.advance(), 1, seconds, stop)

    def rest(self) -> None:
        """Frees all but the graph, as a result may be kept for long."""
        self._rooms.free()
        self._launchers.clear()
        self._drawings.clear()
        while self._countings:
            self._countings.popitem()[1].close()

    def _launcher(self, memory: Memory) -> Launcher:
        if memory not in self._launchers:
            provider = self._context.provider
            self._launchers[memory] = Launcher(self._device, self._rooms, memory, provider)
        return self._launchers[memory]
