"""The global symbols of 64-bit object files, as (defined, undefined). `nm` reads only its own."""

import struct


def _name(data, at):
    return data[at : data.index(b"\0", at)].decode()


def _split(symbols):
    return tuple({name for name, section in symbols if bool(section) == side} for side in (1, 0))


def of_elf(data):
    assert data[:4] == b"\x7fELF"
    table, size, count = struct.unpack_from("<Q10xHH", data, 40)
    sections = [struct.unpack_from("<4xI16xQQI", data, table + size * one) for one in range(count)]
    _, start, length, link = next(section for section in sections if section[0] == 2)
    rows = struct.iter_unpack("<IBxH16x", data[start : start + length])
    names = sections[link][1]
    return _split([(_name(data, names + at), section) for at, info, section in rows if info >> 4])


def of_mach_o(data):
    assert data[:4] == b"\xcf\xfa\xed\xfe"
    command = 32
    while (head := struct.unpack_from("<5I", data, command))[0] != 2:
        command += head[1]
    _, _, start, count, names = head
    rows = struct.iter_unpack("<IBB10x", data[start : start + 16 * count])
    return _split(
        [(_name(data, names + at)[1:], section) for at, kind, section in rows if kind & 1]
    )


def of_coff(data):
    assert data[:2] == b"\x64\x86"
    at, count = struct.unpack_from("<II", data, 8)
    names, symbols = at + 18 * count, []
    while at < names:
        name, section, storage, extra = struct.unpack_from("<8s4xh2xBB", data, at)
        is_short = any(name[:4])
        long_at = names + int.from_bytes(name[4:], "little")
        text = _name(name + b"\0", 0) if is_short else _name(data, long_at)
        # Constants are pooled across objects, under names that spell their values.
        if storage == 2 and "@" not in text:
            symbols.append((text, section))
        at += 18 * (1 + extra)
    return _split(symbols)
