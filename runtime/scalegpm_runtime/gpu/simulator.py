"""Stands in for a GPU's driver. It runs a launch's teams in turn, in memory of its own."""

from __future__ import annotations

import ctypes
from typing import Any

import numpy as np
from numpy.typing import NDArray

from scalegpm_runtime.abi.native import Library, address_of
from scalegpm_runtime.errors import DeviceError

# New memory holds this in every byte, and so does a fence on either side of it.
_JUNK, _FENCE = 0xA5, 256


class Simulator:
    """A `Driver` whose code is the GPU's LLVM IR, compiled for this CPU with one lane to a team."""

    name, processors, threads = "simulator", 1, 192
    version, memory = 0, 1 << 33

    def __init__(self) -> None:
        self._allocated: dict[int, NDArray[np.uint8]] = {}

    def free_bytes(self) -> int:
        return self.memory - sum(one.size for one in [*self._allocated.values()])

    def allocate(self, size: int) -> int:
        if size > self.free_bytes():
            raise DeviceError("the simulator has run out of memory; use device 'cpu'")
        fenced = np.full(size + 2 * _FENCE, _JUNK, np.uint8)
        self._allocated[address := address_of(fenced) + _FENCE] = fenced
        return address

    def free(self, address: int) -> None:
        self._allocated.pop(address).fill(_JUNK)

    def clear(self, address: int, size: int) -> None:
        ctypes.memset(self._checked(address, size), 0, size)

    def upload(self, address: int, array: NDArray[Any]) -> None:
        ctypes.memmove(self._checked(address, array.nbytes), address_of(array), array.nbytes)

    def download(self, address: int, array: NDArray[Any]) -> None:
        ctypes.memmove(address_of(array), self._checked(address, array.nbytes), array.nbytes)

    def load(self, code: bytes) -> Library:
        return Library(code)

    def launch(
        self, module: Library, entry: str, teams: int, lanes: int, arrays: int, job: int
    ) -> None:
        team = module.entry(entry)
        for _ in range(teams):
            team(arrays, job)
        fence = bytes([_JUNK]) * _FENCE
        for fenced in [*self._allocated.values()]:
            if not fenced[:_FENCE].tobytes() == fence == fenced[-_FENCE:].tobytes():
                raise DeviceError(f"the kernel {entry} wrote outside its memory")

    def _checked(self, address: int, size: int) -> int:
        if size + 2 * _FENCE > self._allocated[address].size:
            raise DeviceError(f"a copy of {size} bytes runs past the end of its memory")
        return address
