"""Arrays that lie in a file. They can say where, and give back the memory that they have used."""

from __future__ import annotations

import mmap
import os
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from scalegpm_runtime.abi.native import address_of


class _Mapping(mmap.mmap):
    path: str | None = None
    address = 0


def map_file(file: IO[bytes]) -> NDArray[np.uint8]:
    """The whole of an open file, read-only."""
    mapping = _Mapping(file.fileno(), 0, access=mmap.ACCESS_READ)
    data = np.frombuffer(mapping, np.uint8)
    mapping.address = address_of(data)
    if isinstance(name := getattr(file, "name", None), str | os.PathLike):
        mapping.path = os.fspath(os.path.abspath(name))  # noqa: PTH100
    return data


def place_of(array: NDArray[Any]) -> tuple[str, int] | None:
    """The path of the file that `array` lies in, and its offset there."""
    mapping = _mapping_of(array)
    if mapping is None or mapping.path is None:
        return None
    return mapping.path, address_of(array) - mapping.address


def release(array: NDArray[Any]) -> None:
    """Drops a file's pages from this process's memory. They come back when they are next read."""
    mapping = _mapping_of(array)
    if mapping is not None and array.nbytes and hasattr(mmap, "MADV_DONTNEED"):
        start = address_of(array) - mapping.address
        before = start % mmap.PAGESIZE
        mapping.madvise(mmap.MADV_DONTNEED, start - before, array.nbytes + before)


def _mapping_of(array: NDArray[Any]) -> _Mapping | None:
    owner: object = array
    while isinstance(owner, np.ndarray | memoryview):
        owner = owner.base if isinstance(owner, np.ndarray) else owner.obj
    return owner if isinstance(owner, _Mapping) and array.flags.c_contiguous else None
