"""Loads a kernel's machine code and calls it, without numba."""

from __future__ import annotations

import ctypes
import functools
import struct
from collections.abc import Callable, Sequence
from typing import Any, Protocol, TypeAlias

import numpy as np
from numpy.typing import NDArray

from scalegpm_runtime.abi import elf
from scalegpm_runtime.abi.convention import Job
from scalegpm_runtime.errors import KernelError

_ENTRY = ctypes.CFUNCTYPE(ctypes.c_int64, ctypes.c_void_p, ctypes.c_void_p)
_from_buffer: Callable[[Any], Any] = (ctypes.c_char * 0).from_buffer
ELF_MAGIC = b"\x7fELF"
_PROGBITS, _WRITE_AND_ALLOC = 1, 3
_CURSOR, _END = int(Job.CURSOR), int(Job.END)

# A word that one thread raises to stop the calls of others.
Flag = ctypes.c_int64
Entry = Callable[[Any, Any], int]
Buffer: TypeAlias = "NDArray[Any] | ctypes.Array[Any] | Flag"


class Library:
    """The entries of one loaded kernel. Calls release the interpreter lock."""

    def __init__(self, machine_code: bytes) -> None:
        self._image = image = elf.load(machine_code)
        self._find = image.addresses.get if image else _engine(machine_code).get_function_address
        self._entries: dict[str, Entry] = {}

    def entry(self, name: str) -> Entry:
        """The raw C function, which takes the addresses of the table and the job."""
        if name not in self._entries:
            self._entries[name] = _ENTRY(self.address(name))
        return self._entries[name]

    def address(self, name: str) -> int:
        if not (address := self._find(name)):
            raise KernelError(f"the kernel has no entry {name!r}; build it again")
        return int(address)

    def call(self, name: str, arrays: Sequence[Buffer | None], *job: int) -> int:
        """Calls an entry on contiguous arrays, with `job` as its words."""
        return Call(arrays, job).run(self.entry(name))


class Call:
    """One thread's arguments for an entry: a table of arrays, which it keeps alive, and a job."""

    def __init__(self, arrays: Sequence[Buffer | None], job: Sequence[int]) -> None:
        self.arrays: list[Any] = list(arrays)
        self.job = _words(len(job))(*job)
        self._table = _words(len(arrays))(*map(_pointer, arrays))

    def copy(self) -> Call:
        """For another thread. It takes a fraction of the time that finding the addresses did."""
        twin = Call.__new__(Call)
        twin.arrays, twin.job = self.arrays.copy(), type(self.job).from_buffer_copy(self.job)
        twin._table = type(self._table).from_buffer_copy(self._table)
        return twin

    def put(self, slot: int, array: Buffer) -> None:
        self.arrays[slot], self._table[slot] = array, _pointer(array)

    def run(self, entry: Entry) -> int:
        return entry(self._table, self.job)

    def run_range(self, entry: Entry, first: int, end: int) -> int:
        """Works from `first` towards `end`, and returns how far it came."""
        self.job[_CURSOR], self.job[_END] = first, end
        entry(self._table, self.job)
        return int(self.job[_CURSOR])


class KernelProvider(Protocol):
    """Where the runtime gets its machine code: a compiler and its cache, or exported files.

    What follows `library` is, as it stands here, for a provider with nothing to compile.
    """

    def library(self, name: str) -> Library:
        """The code called `name`: `support/…` for the graph's own loops, or a kernel's key."""

    def is_built(self, name: str) -> bool:
        """Whether `library(name)` would return without compiling."""
        return True

    def is_loaded(self, name: str) -> bool:
        return True

    def compile_seconds(self, name: str) -> float:
        """An estimate for a support kernel. Any other's is in its `Kernel`."""
        return 0.0

    def seconds(self) -> float:
        """How long this thread has spent in `library` so far, to keep it out of other timers."""
        return 0.0

    def note_interpreted(self, name: str, seconds: float) -> None:
        return

    def interpreted(self, name: str) -> tuple[float, float]:
        """The seconds noted for that kernel by this process, and by all that share its cache."""
        return 0.0, 0.0

    def build_beside(self, name: str) -> None:
        """Begins to compile and load it, and returns at once."""
        return

    def busy_cores(self) -> int:
        """Those that `build_beside` has at work."""
        return 0


@functools.cache
def _words(size: int) -> type[ctypes.Array[ctypes.c_int64]]:
    # ctypes makes such a type anew whenever the last one has been collected.
    return ctypes.c_int64 * size


def address_of(array: NDArray[Any]) -> int:
    try:
        # This takes a third of the time, but only of a contiguous array that can be written.
        return ctypes.addressof(_from_buffer(array))
    except (TypeError, ValueError):
        return int(array.__array_interface__["data"][0])


def _pointer(array: Buffer | None) -> int:
    if not isinstance(array, np.ndarray):
        return 0 if array is None else ctypes.addressof(array)
    if not array.flags.c_contiguous:
        raise TypeError("native code takes contiguous arrays only")
    return address_of(array)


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


def _engine(machine_code: bytes) -> Any:
    import llvmlite.binding as llvm

    # An engine takes ownership of its target machine, so each needs its own.
    machine = _host_target().create_target_machine(jit=True)
    # Code reaches its constants by 32-bit offsets. LLVM's own memory manager maps each section
    # apart, so a large mapping can come between them; llvmlite's takes one block for all.
    engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), machine, use_lmm=True)
    engine.add_object_file(llvm.ObjectFileRef.from_data(_with_writable_section(machine_code)))
    engine.finalize_object()
    return engine


@functools.cache
def _host_target() -> Any:
    import llvmlite.binding as llvm

    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    return llvm.Target.from_triple(llvm.get_process_triple())
