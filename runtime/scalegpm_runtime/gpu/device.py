"""One GPU for the life of the process: the graphs and kernels that it holds."""

from __future__ import annotations

import weakref
from collections.abc import Iterable
from typing import Any, Protocol

from numpy.typing import NDArray

from scalegpm_runtime.errors import DeviceError
from scalegpm_runtime.gpu.driver import Buffer, Driver


class Modules(Protocol):
    """Where a device gets the GPU's form of a kernel, by the name of the CPU's."""

    def module(self, name: str) -> Any:
        """As the driver has loaded it."""

    def is_built(self, name: str) -> bool: ...

    def is_checked(self, name: str) -> bool:
        """Whether it has agreed with the CPU's, on this model of GPU and driver."""

    def note_checked(self, name: str) -> None: ...


class Device:
    def __init__(self, driver: Driver, modules: Modules) -> None:
        self.driver, self.modules = driver, modules
        self._copies: dict[int, Buffer] = {}

    def address_of(self, array: NDArray[Any]) -> int:
        """That of its copy, which is made once and stays while the array, unchanged, does."""
        if id(array) not in self._copies:
            self._copies[id(array)] = Buffer.copy_of(self.driver, array)
            weakref.finalize(array, self._copies.pop, id(array)).atexit = False
        return self._copies[id(array)].address

    def require(self, arrays: Iterable[NDArray[Any]], more: int) -> None:
        """Refuses before any copying, unless the arrays and `more` bytes fit."""
        needed = more + sum(one.nbytes for one in arrays if id(one) not in self._copies)
        if needed > (free := self.driver.free_bytes()):
            raise DeviceError(
                f"the graph does not fit the {self.driver.name}: this count needs "
                f"{needed / 1e6:,.1f} MB, and {free / 1e6:,.1f} MB are free; use device 'cpu'"
            )

    def mismatch(self, what: str) -> DeviceError:
        return DeviceError(
            f"the {self.driver.name} and the CPU disagree on {what}, so there is no result; "
            "use device 'cpu', and report this as a bug"
        )
