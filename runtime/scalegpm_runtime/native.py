"""Loads a bundle's machine code and calls it, without numba."""

from __future__ import annotations

import ctypes
import functools
import struct
from collections.abc import Sequence
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from scalegpm_runtime.convention import Bundle
from scalegpm_runtime.errors import KernelError

_ENTRY = ctypes.CFUNCTYPE(ctypes.c_int64, ctypes.c_void_p, ctypes.c_void_p)
ELF_MAGIC = b"\x7fELF"
_PROGBITS, _WRITE_AND_ALLOC = 1, 3


class Library:
    """The entries of one loaded bundle. Calls release the interpreter lock."""

    def __init__(self, bundle: Bundle) -> None:
        import llvmlite.binding as llvm

        # Code reaches its constants by 32-bit offsets. LLVM's own memory manager maps each section
        # apart, so a large mapping can come between them; llvmlite's takes one block for all.
        empty, code = llvm.parse_assembly(""), _with_writable_section(bundle.machine_code)
        self._engine = llvm.create_mcjit_compiler(empty, _loading_machine(), use_lmm=True)
        self._engine.add_object_file(llvm.ObjectFileRef.from_data(code))
        self._engine.finalize_object()
        self._entries: dict[str, Any] = {}

    def entry(self, name: str) -> Any:
        """The raw C function, which takes the addresses of the table and the job."""
        if name not in self._entries:
            address = self._engine.get_function_address(name)
            if not address:
                raise KernelError(f"the kernel has no entry {name!r}; build it again")
            self._entries[name] = _ENTRY(address)
        return self._entries[name]

    def call(self, name: str, arrays: Sequence[NDArray[Any]], *job: int) -> int:
        """Calls an entry on contiguous arrays, with `job` as its words."""
        if not all(array.flags.c_contiguous for array in arrays):
            raise TypeError("native code takes contiguous arrays only")
        table = (ctypes.c_void_p * len(arrays))(*[address_of(array) for array in arrays])
        return int(self.entry(name)(table, (ctypes.c_int64 * len(job))(*job)))


class KernelProvider(Protocol):
    """Where the runtime gets its machine code: a compiler and its cache, or exported files."""

    def library(self, name: str) -> Library:
        """The code called `name`: `support/…` for the graph's own loops, or a kernel's key."""

    def is_built(self, name: str) -> bool:
        """Whether `library(name)` would return without compiling."""

    def seconds(self) -> float:
        """How long this thread has spent in `library` so far, to keep it out of other timers."""


def address_of(array: NDArray[np.generic]) -> int:
    return int(array.__array_interface__["data"][0])


def _with_writable_section(code: bytes) -> bytes:
    """An ELF object with its empty `.note.GNU-stack` section marked as writable data.

    Calls of the C library go through a table of addresses, which LLVM leaves out when it asks for
    the block. Any writable section gets a page of that block, and the table fits there.
    """
    if not code.startswith(ELF_MAGIC):
        return code
    marked = bytearray(code)
    table, step, sections = struct.unpack_from("<Q10xHH", code, 40)
    for header in range(table, table + step * sections, step):
        kind, flags, size = struct.unpack_from("<4xIQ16xQ", code, header)
        if (kind, flags, size) == (_PROGBITS, 0, 0):
            struct.pack_into("<Q", marked, header + 8, _WRITE_AND_ALLOC)
    return bytes(marked)


def _loading_machine() -> Any:
    # An engine takes ownership of its target machine, so each needs its own.
    return _host_target().create_target_machine(jit=True)


@functools.cache
def _host_target() -> Any:
    import llvmlite.binding as llvm

    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    return llvm.Target.from_triple(llvm.get_process_triple())
