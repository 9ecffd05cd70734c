"""Work as it travels: pickled, with a name in place of each large array."""

from __future__ import annotations

import io
import os
import pickle
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from scalegpm._digests import digest_of
from scalegpm._provider import CompilingProvider
from scalegpm_runtime.drive.work import Work
from scalegpm_runtime.graph import mapped
from scalegpm_runtime.records import dataclass

_LARGEST_ENCLOSED = 4096


class ArrayName(NamedTuple):
    digest: str
    size: int
    place: tuple[str, int] | None
    """The file and the offset at which the client has it."""


@dataclass(frozen=True)
class Parcel:
    names: tuple[ArrayName, ...]
    pickled: bytes


def pack(work: Work[Any, Any], provider: CompilingProvider) -> tuple[Parcel, dict[str, Any]]:
    """The parcel, and the arrays that it names by their digests. It holds no machine code."""
    names: dict[str, ArrayName] = {}
    arrays: dict[str, NDArray[Any]] = {}

    class Packer(pickle.Pickler):
        def persistent_id(self, value: object) -> object:
            if not isinstance(value, np.ndarray) or value.dtype.hasobject:
                return None
            if value.nbytes <= _LARGEST_ENCLOSED:
                return None
            digest = digest_of(value)
            names.setdefault(digest, ArrayName(digest, value.nbytes, mapped.place_of(value)))
            arrays.setdefault(digest, value)
            return digest, value.dtype, value.shape

    file = io.BytesIO()
    Packer(file).dump((work, provider.recipes(work.kernels())))
    return Parcel(tuple(names.values()), file.getvalue()), arrays


def unpack(
    parcel: Parcel, arrays: Mapping[str, NDArray[np.uint8]], provider: CompilingProvider
) -> Work[Any, Any]:
    """Builds the work's kernels too, for this CPU."""

    class Unpacker(pickle.Unpickler):
        def persistent_load(self, name: Any) -> object:
            digest, dtype, shape = name
            return arrays[digest].view(dtype).reshape(shape)

    contents: tuple[Work[Any, Any], dict[str, Any]] = Unpacker(io.BytesIO(parcel.pickled)).load()
    work, recipes = contents
    for name, recipe in recipes.items():
        provider.offer(name, recipe)
    for name in work.kernels():
        provider.library(name)
    return work


_verdicts: dict[tuple[object, ...], bool] = {}


def from_file(name: ArrayName) -> NDArray[np.uint8] | None:
    """The array, if this machine has the same bytes at the same place as the client."""
    if name.place is None:
        return None
    path, offset = name.place
    try:
        with Path(path).open("rb") as file:
            status = os.fstat(file.fileno())
            array = mapped.map_file(file)[offset : offset + name.size]
    except (OSError, ValueError):
        return None
    seen = name, status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns
    if seen not in _verdicts:
        _verdicts[seen] = digest_of(array) == name.digest
    return array if _verdicts[seen] else None
