"""What the driver hands a run's work to, when that is to be done on a GPU."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from typing import Any

from scalegpm_runtime.abi.convention import Kernel, Slot, Stage
from scalegpm_runtime.abi.memory import Memory
from scalegpm_runtime.drive import costs
from scalegpm_runtime.drive.backends import Backends
from scalegpm_runtime.drive.context import Context
from scalegpm_runtime.drive.deadline import Deadline, OutOfTime
from scalegpm_runtime.drive.exact import Units
from scalegpm_runtime.drive.streams import Draws
from scalegpm_runtime.drive.sweep import Sweep
from scalegpm_runtime.errors import OptionError
from scalegpm_runtime.gpu.counting import Counting
from scalegpm_runtime.gpu.device import Device
from scalegpm_runtime.gpu.launches import Launcher, Rooms
from scalegpm_runtime.gpu.sampling import Drawing
from scalegpm_runtime.gpu.weighing import Rounded, Weighing, tests_every_path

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
        # The stages of the samplers whose weights the CPU lacks.
        self._held: dict[Memory, Sequence[Stage]] = {}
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
        launcher, modules = self._launcher(memory), self._device.modules
        is_checked, weights = modules.is_checked(memory.kernel.name), launcher.weights
        try:
            if not Weighing(self._context, launcher).run(stages, is_checked):
                return False
        except Rounded:
            weights.fill(0)
            del self._launchers[memory]
            return all(map(on_cpu, range(len(stages))))
        if not memory.kernel.footprint.shared_arcs:
            self._note_checked(memory)
        elif is_checked:
            # Tables by arc take longer to fetch than to make.
            self._held[memory], weights = stages, launcher.root_weights
        launcher.fetch(Slot.SHARED, weights)
        return True

    def share(
        self, work: object, pieces: Sequence[Any], ahead: object, deadline: Deadline
    ) -> list[Any]:
        if not isinstance(work, Draws):
            raise OptionError(_LACKING)
        if work.memory not in self._drawings:
            self._drawings[work.memory] = self._drawing(work)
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

    def _drawing(self, draws: Draws) -> Drawing:
        context, memory, stages = self._context, draws.memory, self._held.get(draws.memory)
        is_weighed_there, launcher = memory in self._launchers, self._launcher(memory)
        # A rest frees the weights, so a run that goes on makes them again.
        if stages and not is_weighed_there and not Weighing(context, launcher).run(stages, True):
            raise OutOfTime
        # Only the running totals of the roots' weights are the CPU's work.
        is_there = is_weighed_there or stages
        launcher.put(Slot.SHARED, launcher.root_weights if is_there else launcher.weights)
        drawing = Drawing(draws, launcher)
        if not stages:
            drawing.check(context.provider)
            if is_weighed_there:
                self._note_checked(memory)
        return drawing

    def _note_checked(self, memory: Memory) -> None:
        modules, name = self._device.modules, memory.kernel.name
        if tests_every_path(memory.graph) and not modules.is_checked(name):
            modules.note_checked(name)

    def _launcher(self, memory: Memory) -> Launcher:
        if memory not in self._launchers:
            provider = self._context.provider
            self._launchers[memory] = Launcher(self._device, self._rooms, memory, provider)
        return self._launchers[memory]
