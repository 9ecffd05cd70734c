"""The few things that are asked of a GPU, and its memory."""

from __future__ import annotations

import weakref
from typing import Any, Protocol

from numpy.typing import NDArray

# A kernel may read a word past the end of an array, and an empty array needs an address too.
_PADDING = 64


class Driver(Protocol):
    """Any thread may call it. A call that fails raises `DeviceError`."""

    name: str
    version: int
    processors: int
    threads: int
    """How many it holds at once."""

    def free_bytes(self) -> int: ...

    def allocate(self, size: int) -> int: ...

    def free(self, address: int) -> None: ...

    def clear(self, address: int, size: int) -> None: ...

    def upload(self, address: int, array: NDArray[Any]) -> None: ...

    def download(self, address: int, array: NDArray[Any]) -> None: ...

    def load(self, code: bytes) -> Any:
        """A module, for `launch`."""

    def launch(
        self, module: Any, entry: str, teams: int, lanes: int, arrays: int, job: int
    ) -> None:
        """Returns when every team has ended."""


class Buffer:
    """Memory on the device, which is freed with this object."""

    def __init__(self, driver: Driver, size: int, cleared: bool = True) -> None:
        self.size, self.address = size, driver.allocate(size + _PADDING)
        weakref.finalize(self, driver.free, self.address).atexit = False
        if cleared:
            driver.clear(self.address, size + _PADDING)

    @classmethod
    def copy_of(cls, driver: Driver, array: NDArray[Any]) -> Buffer:
        buffer = cls(driver, array.nbytes)
        if array.nbytes:
            driver.upload(buffer.address, array)
        return buffer
