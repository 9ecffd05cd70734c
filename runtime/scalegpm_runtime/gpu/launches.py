"""One kernel's memory on the device, from which its launches start."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from scalegpm_runtime.abi.convention import HEADER_WORDS, Footprint, Slot
from scalegpm_runtime.abi.launch import BLOCK_THREADS, EAR_WORDS, GpuSlot, Launch
from scalegpm_runtime.abi.memory import Memory
from scalegpm_runtime.abi.native import KernelProvider
from scalegpm_runtime.candidates.table import Table
from scalegpm_runtime.errors import DeviceError
from scalegpm_runtime.gpu.device import Device
from scalegpm_runtime.gpu.driver import Buffer, Driver

_OWN_SLOTS = (Slot.SHARED, Slot.SCRATCH, Slot.OUT, Slot.STOP, Slot.TABLE, Slot.CANDIDATES)
_SLOTS, _WORDS = len(Slot) + len(GpuSlot), max(Launch) + 1
# Of a team that samples or counts: `benchmarks.gpu --lanes`.
LANES = 1
# Of the free memory.
_ROOMS_SHARE = 0.25


class Rooms:
    """The teams' rooms, which all the kernels of a run use in turn."""

    def __init__(self, driver: Driver) -> None:
        self._driver = driver
        self._buffer: Buffer | None = None

    def most_bytes(self) -> int:
        held = self._buffer.size if self._buffer else 0
        return int(_ROOMS_SHARE * (self._driver.free_bytes() + held))

    def free(self) -> None:
        self._buffer = None

    def address(self, size: int) -> int:
        if self._buffer is None or self._buffer.size < size:
            self.free()
            self._buffer = Buffer(self._driver, size, cleared=False)
        return self._buffer.address


class Launcher:
    """The device's counterpart of a `Call`, for all the teams of a launch."""

    def __init__(
        self, device: Device, rooms: Rooms, memory: Memory, provider: KernelProvider
    ) -> None:
        self.device, self.memory, self.host = device, memory, memory.call(provider)
        """`host` is a call of the CPU's, on the memory that this copies."""
        self._module, self._rooms = device.modules.module(memory.kernel.name), rooms
        needs, degree = memory.kernel.footprint, memory.graph.max_degree
        self._set_words = Footprint(rows=needs.rows).scratch_words(0, degree, 0) - HEADER_WORDS
        # A sampler reads no table but its odds, which are two for each neighbour.
        self._table_words = 2 * degree * bool(needs.tables) + memory.extras.scratch_words
        self._buffers: dict[int, Buffer] = {}
        self._addresses = np.zeros(_SLOTS, np.int64)
        self._copy_arrays()
        self._table, self._job = (Buffer(device.driver, 8 * size) for size in (_SLOTS, _WORDS))
        self._shape, self._most_room_bytes = (0, 0), rooms.most_bytes()
        self._room_words = self._room_bytes = 0

    @property
    def weights(self) -> NDArray[np.int64]:
        """The CPU's memory for all of a sampler's."""
        weights: NDArray[np.int64] = self.host.arrays[Slot.SHARED]
        return weights

    @property
    def root_weights(self) -> NDArray[np.int64]:
        """They come first, with a table for each walk."""
        needs, places = self.memory.kernel.footprint, self.memory.extras.places
        tables = 1 if needs.shared_arcs else needs.shared_tables
        return self.weights[: tables * (places or self.memory.graph.vertices)]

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

    def take_rooms(self, wanted: int, has_ears: bool = False) -> int:
        """Makes as many rooms as fit, up to `wanted`, and says how many. Tables of ears are 0."""
        table = EAR_WORDS * self.memory.graph.vertices if has_ears else self._table_words
        self._room_words = self._set_words + table
        rooms = min(wanted, max(self._most_room_bytes // (8 * self._room_words), 1))
        self._room_bytes = 8 * self._room_words * rooms
        if has_ears:
            self.device.driver.clear(self._rooms.address(self._room_bytes), self._room_bytes)
        return rooms

    def teams_for(self, tasks: int, lanes: int) -> int:
        """No more than the device holds at once."""
        return min(self.device.driver.threads // lanes, tasks + -tasks % (BLOCK_THREADS // lanes))

    def prepare(self, teams: int, lanes: int, words: Mapping[int, int]) -> int:
        """Sets up the job for the launches that follow, and says how many teams fill blocks."""
        teams = teams - teams % (BLOCK_THREADS // lanes) or teams
        self._shape, job = (teams, lanes), np.zeros(_WORDS, np.int64)
        job[: len(self.host.job)] = self.host.job[:]
        job[Launch.TEAMS], job[Launch.ROOM_WORDS] = teams, self._room_words
        job[list(words)] = list(words.values())
        self.device.driver.upload(self._job.address, job)
        return teams

    def prepare_with_rooms(self, tasks: int, words: Mapping[int, int], lanes: int = 0) -> int:
        """As `prepare`, for teams that sample or count, each of which needs a room."""
        lanes = lanes or LANES
        return self.prepare(self.take_rooms(self.teams_for(tasks, lanes)), lanes, words)

    def launch(self, entry: str) -> None:
        driver = self.device.driver
        self._addresses[Slot.SCRATCH] = self._rooms.address(self._room_bytes)
        driver.upload(self._table.address, self._addresses)
        driver.launch(self._module, entry, *self._shape, self._table.address, self._job.address)

    def _copy_arrays(self) -> None:
        device, table = self.device, self.memory.extras.kept_alive
        slots = {
            slot: array
            for slot, array in enumerate(self.host.arrays)
            if array is not None and slot not in _OWN_SLOTS
        }
        pointed_to = table.arrays if isinstance(table, Table) else {}
        shared_bytes = self.weights.nbytes
        ears = EAR_WORDS * self.memory.graph.vertices * bool(self.memory.kernel.footprint.tables)
        one_room = 8 * (self._set_words + max(self._table_words, ears))
        arrays = [*slots.values(), *pointed_to.values()]
        try:
            device.require(arrays, shared_bytes + one_room)
        except DeviceError:
            self._rooms.free()
            device.require(arrays, shared_bytes + one_room)
        for slot, array in slots.items():
            self._addresses[slot] = device.address_of(array)
        if pointed_to:
            words = self.host.arrays[Slot.CANDIDATES].copy()
            words[list(pointed_to)] = [device.address_of(one) for one in pointed_to.values()]
            self.put(Slot.CANDIDATES, words)
        self.reserve(Slot.SHARED, shared_bytes)
