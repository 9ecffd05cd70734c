"""One kernel's memory on the device, from which its launches start."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from scalegpm_runtime.abi.convention import Job, Slot
from scalegpm_runtime.abi.launch import GpuSlot, Launch
from scalegpm_runtime.abi.memory import Memory
from scalegpm_runtime.abi.native import KernelProvider
from scalegpm_runtime.candidates.table import Table
from scalegpm_runtime.drive.deadline import Deadline
from scalegpm_runtime.drive.work import Range
from scalegpm_runtime.gpu.device import Device
from scalegpm_runtime.gpu.driver import BLOCK_THREADS, Buffer

_OWN_SLOTS = (Slot.SHARED, Slot.SCRATCH, Slot.OUT, Slot.STOP, Slot.TABLE)
_SLOTS, _WORDS = len(Slot) + len(GpuSlot), max(Launch) + 1
# Of the free memory, for one kernel's threads. A run may try several kernels.
_SCRATCH_SHARE = 0.25
# Samples or vertices in one launch.
_ITEMS_A_THREAD = 16


class Launcher:
    """The device's counterpart of a `Call`, for all the threads of a launch."""

    def __init__(self, device: Device, memory: Memory, provider: KernelProvider) -> None:
        self.device, self.host = device, memory.call(provider)
        """`host` is a call of the CPU's, on the memory that this copies."""
        self._module = device.modules.module(memory.kernel.name)
        self._scratch_words = self.host.arrays[Slot.SCRATCH].size
        self._block_bytes = 8 * self._scratch_words * BLOCK_THREADS
        self._buffers: dict[int, Buffer] = {}
        self._addresses = np.zeros(_SLOTS, np.int64)
        self._copy_arrays(memory.extras.kept_alive)
        fitting = int(_SCRATCH_SHARE * device.driver.free_bytes() / self._block_bytes)
        self._most_blocks = max(min(fitting, device.driver.blocks), 1)
        self._table, self._job = (Buffer(device.driver, 8 * size) for size in (_SLOTS, _WORDS))
        self._blocks = 0

    def put(self, slot: int, array: NDArray[Any]) -> None:
        """Copies it to the start of the slot's memory."""
        self.reserve(slot, array.nbytes)
        if array.nbytes:
            self.device.driver.upload(self._buffers[slot].address, array)

    def fetch(self, slot: int, array: NDArray[Any]) -> NDArray[Any]:
        """Fills it from the start of the slot's memory."""
        if array.nbytes:
            self.device.driver.download(self._buffers[slot].address, array)
        return array

    def reserve(self, slot: int, size: int) -> None:
        """What the slot held is lost if it has to grow."""
        if slot not in self._buffers or self._buffers[slot].size < size:
            self._buffers.pop(slot, None)
            self._buffers[slot] = Buffer(self.device.driver, size)
            self._addresses[slot] = self._buffers[slot].address

    def prepare(self, wanted_threads: int, words: Mapping[int, int]) -> None:
        """Sets up the job for the launches that follow."""
        self._blocks = min(math.ceil(wanted_threads / BLOCK_THREADS), self._most_blocks)
        self.reserve(Slot.SCRATCH, self._blocks * self._block_bytes)
        job = np.zeros(_WORDS, np.int64)
        job[: len(self.host.job)] = self.host.job[:]
        job[Launch.THREADS] = self._blocks * BLOCK_THREADS
        job[Launch.SCRATCH_WORDS] = self._scratch_words
        job[list(words)] = list(words.values())
        self.device.driver.upload(self._job.address, job)
        self.device.driver.upload(self._table.address, self._addresses)

    def launch(self, entry: str) -> None:
        addresses = self._table.address, self._job.address
        self.device.driver.launch(self._module, entry, self._blocks, *addresses)

    def launch_range(
        self, entry: str, items: Range, words: Mapping[int, int], deadline: Deadline, least: int = 0
    ) -> int:
        """Returns how far it came in the time, which is at least as far as `least`."""
        first, end = items
        while first < end and (first < least or deadline.left() > 0):
            last = min(first + _ITEMS_A_THREAD * BLOCK_THREADS * self._most_blocks, end)
            self.prepare(last - first, {**words, Job.CURSOR: first, Job.END: last})
            self.launch(entry)
            deadline.tick()
            first = last
        return first

    def _copy_arrays(self, kept_alive: object) -> None:
        device, shared = self.device, self.host.arrays[Slot.SHARED]
        slots = {
            slot: array
            for slot, array in enumerate(self.host.arrays)
            if array is not None and slot not in (*_OWN_SLOTS, Slot.CANDIDATES)
        }
        pointed_to = kept_alive.arrays if isinstance(kept_alive, Table) else {}
        device.require([*slots.values(), *pointed_to.values()], shared.nbytes + self._block_bytes)
        for slot, array in slots.items():
            self._addresses[slot] = device.address_of(array)
        if pointed_to:
            words = self.host.arrays[Slot.CANDIDATES].copy()
            words[list(pointed_to)] = [device.address_of(one) for one in pointed_to.values()]
            self.put(Slot.CANDIDATES, words)
        self.put(Slot.SHARED, shared)
        self.reserve(Slot.STOP, 8)
