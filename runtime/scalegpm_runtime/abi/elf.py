"""Loads the plain x86-64 object that a kernel usually is. LLVM would take longer just to import."""

from __future__ import annotations

import ctypes
import functools
import mmap
import os
import struct
import sys
from collections.abc import Iterator
from typing import NamedTuple

_X86_64_OBJECT = b"\x7fELF\x02\x01", b"\x01\x00\x3e\x00"
_SYMBOLS, _RELOCATIONS = 2, 4
_WRITTEN, _LOADED = 1, 2
_PC32, _PLT32 = 2, 4
# `jmp *0(%rip)`, which the address follows: the C library may lie further than a call can reach.
_JUMP, _JUMP_BYTES = b"\xff\x25\0\0\0\0", 16


class Image(NamedTuple):
    memory: mmap.mmap
    addresses: dict[str, int]


class _Section(NamedTuple):
    kind: int
    flags: int
    offset: int
    size: int
    link: int
    target: int


def load(code: bytes) -> Image | None:
    """None for one that needs more than its code, its constants and the C library's functions."""
    is_here = sys.platform == "linux" and os.uname().machine == "x86_64"
    if not is_here or (code[:6], code[16:20]) != _X86_64_OBJECT:
        return None
    table, step, count = struct.unpack_from("<Q10xHH", code, 40)
    headers = range(table, table + step * count, step)
    sections = [_Section(*struct.unpack_from("<4xIQ8xQQII", code, one)) for one in headers]
    if any(one.flags & _WRITTEN for one in sections):
        return None
    # The file aligns each section already, so it is mapped as it is, with the jumps after it.
    symbols = list(_symbols(code, sections))
    memory = mmap.mmap(-1, len(code) + _JUMP_BYTES * len(symbols), mmap.MAP_PRIVATE)
    memory.write(code)
    places = []
    for name, section, value in symbols:
        places.append(sections[section].offset + value if 0 < section < count else memory.tell())
        if name and not section:
            if not (function := getattr(_c_library(), name, None)):
                return None
            memory.write(_JUMP + bytes(function))
    for one in sections:
        if one.kind == _RELOCATIONS and sections[one.target].flags & _LOADED:
            for offset, kind, symbol, addend in _rows("<QIIq", code, one):
                if kind != _PLT32 and (kind != _PC32 or not symbols[symbol][1]):
                    return None
                place = sections[one.target].offset + offset
                struct.pack_into("<i", memory, place, places[symbol] + addend - place)
    start = ctypes.addressof(ctypes.c_char.from_buffer(memory))
    runnable = mmap.PROT_READ | mmap.PROT_EXEC
    if _c_library().mprotect(ctypes.c_void_p(start), ctypes.c_size_t(len(memory)), runnable):
        return None
    defined = zip(symbols, places, strict=True)
    return Image(memory, {name: start + place for (name, section, _), place in defined if section})


def _symbols(code: bytes, sections: list[_Section]) -> Iterator[tuple[str, int, int]]:
    """Each one's name, its section, and its place in that."""
    table = next(one for one in sections if one.kind == _SYMBOLS)
    for name, section, value in _rows("<I2xHQ8x", code, table):
        start = sections[table.link].offset + name
        yield code[start : code.index(0, start)].decode(errors="replace"), section, value


def _rows(layout: str, code: bytes, section: _Section) -> Iterator[tuple[int, ...]]:
    return struct.iter_unpack(layout, code[section.offset : section.offset + section.size])


@functools.cache
def _c_library() -> ctypes.CDLL:
    return ctypes.CDLL(None)
