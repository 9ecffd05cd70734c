"""Matrix Market, in its coordinate and array forms."""

from __future__ import annotations

import re
from array import array
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from scalegpm_runtime.abi.native import KernelProvider
from scalegpm_runtime.graph import limits
from scalegpm_runtime.graph.edges import Edges
from scalegpm_runtime.io import matrices, numbering
from scalegpm_runtime.io.formats import declared
from scalegpm_runtime.io.text import Line, Text, split_lines
from scalegpm_runtime.quoting import shown

_BANNER = re.compile(
    r"%+\s*matrixmarket\s+matrix\s+(coordinate|array)\s+(pattern|real|double|integer|complex)"
    r"\s+(general|symmetric|skew-symmetric|hermitian)\b"
)
_SIZES = re.compile(r"[0-9]+\s+[0-9]+\s+([0-9]{1,39})")
_FORTRAN = bytes.maketrans(b"dD", b"ee")
_IMPOSSIBLE = ("array", "pattern")
_VALUES = {"pattern": 0, "complex": 2}


def read(text: Text, provider: KernelProvider) -> Edges:
    lines = ((number, line.strip()) for number, line in text.peek() if line.strip())
    number, line = next(lines, (1, ""))
    if (banner := _BANNER.match(line.lower())) is None or banner.group(1, 2) == _IMPOSSIBLE:
        raise text.error(number, "expected `%%MatrixMarket matrix coordinate real general` or such")
    dense, values, symmetry = banner[1] == "array", _VALUES.get(banner[2], 1), banner[3]
    number, line = _size_line(lines, number, dense)
    form = "rows columns" if dense else "rows columns entries"
    words = line.split() if len(line.split()) == len(form.split()) else []
    rows, columns, *entries = declared.counts(words, text, number, form)
    limits.require_vertices(max(rows, columns), text.where)
    if symmetry != "general" and rows != columns:
        raise text.error(number, f"a {symmetry} matrix must be square")

    if dense:
        pairs, weights = _dense(text, number + 1, (rows, columns), values, symmetry)
        edges = matrices.from_entries(
            pairs, weights, (rows, columns), text.where, provider, first=1
        )
    else:
        edges = _sparse(text, number + 1, (rows, columns), values, entries[0], provider)
    if symmetry != "general":
        edges.directed, edges.unordered = False, True
    return edges


def _size_line(lines: Iterator[Line], banner: int, dense: bool) -> Line:
    """Network Repository has it as a comment, which counts if the first row cannot be the sizes."""
    comment, first = None, (banner + 1, "")
    for number, line in lines:
        if line[0] != "%":
            first = number, line
            break
        if _SIZES.fullmatch(bare := line.lstrip("% \t")):
            comment = number, bare
    if dense or comment is None or comment[1].split() == first[1].split():
        return first
    if sizes := _SIZES.fullmatch(first[1]):
        rows = (line for _, line in lines if line[0] != "%")
        found = sum(1 for _ in rows)
        # An entry's value may be any number, so the shape has a say too.
        same_shape = comment[1].split()[:2] == first[1].split()[:2]
        if found == int(sizes[1]) or (
            found < int(sizes[1]) and (same_shape or str(found + 1) != comment[1].split()[2])
        ):
            return first
    return comment


def _sparse(
    text: Text, line: int, shape: tuple[int, int], values: int, size: int, provider: KernelProvider
) -> Edges:
    pairs, weights, found = numbering.IntegerPairs(), array("d"), 0
    for first, block, table in _tables(text, line, 2 + values):
        places = table[:, :2]
        inside = ((places >= 1) & (places <= shape) & (places == np.floor(places))).all(axis=1)
        if not inside.all():
            number, _ = list(_entries(first, block))[int(inside.argmin())]
            raise text.error(
                number, f"an entry outside rows 1 to {shape[0]:,} and columns 1 to {shape[1]:,}"
            )
        found += len(table)
        pairs.extend((places[table[:, 2:].any(axis=1)] if values else places).astype(np.int64))
        if values == 1:
            weights.frombytes(table[table[:, 2] != 0, 2].tobytes())
        limits.require_memory(8 * len(pairs), text.where)
    declared.require_count(size, found, "entries", text.where)
    zeros = found - len(pairs)
    edges = matrices.from_entries(pairs.take(), None, shape, text.where, provider, first=1)
    edges.warnings += matrices.stored_zeros(zeros, text.where)
    return matrices.weighted(edges, np.frombuffer(weights))


def _dense(
    text: Text, line: int, shape: tuple[int, int], values: int, symmetry: str
) -> tuple[NDArray[np.int64], NDArray[np.float64] | None]:
    """Entries run down the columns; where the matrix mirrors itself, from the diagonal on."""
    tables = [table for _, _, table in _tables(text, line, values)]
    entries = np.concatenate([np.empty((0, values)), *tables])
    filled = entries.any(axis=1)
    side = max(shape[0] - (symmetry == "skew-symmetric"), 0)
    size = shape[0] * shape[1] if symmetry == "general" else side * (side + 1) // 2
    declared.require_count(size, len(entries), "entries", text.where)
    if symmetry == "general":
        columns, rows = np.divmod(np.flatnonzero(filled), max(shape[0], 1))
    else:
        columns, rows = (places[filled] for places in np.triu_indices(shape[0], shape[0] - side))
    return np.column_stack([rows + 1, columns + 1]), entries[filled, 0] if values == 1 else None


def _tables(text: Text, line: int, width: int) -> Iterator[tuple[int, bytes, NDArray[np.float64]]]:
    for first, block in text.blocks(line):
        if next(_entries(first, block), None) is None:
            continue
        try:
            yield first, block, _parse(split_lines(block.translate(_FORTRAN)), width)
        except ValueError:
            raise _locate(text, first, block, width) from None


def _parse(lines: list[str], width: int) -> NDArray[np.float64]:
    return np.loadtxt(lines, np.float64, comments="%", usecols=range(width), ndmin=2)


def _locate(text: Text, first: int, block: bytes, width: int) -> Exception:
    for number, line in _entries(first, block):
        try:
            _parse([line.lower().replace("d", "e")], width)
        except ValueError:
            return text.error(
                number, f"expected {width} numbers, not {shown(line)}. Is the file cut short?"
            )
    return text.error(first, f"expected {width} numbers a line from here on")


def _entries(first: int, block: bytes) -> Iterator[tuple[int, str]]:
    for number, line in enumerate(split_lines(block), first):
        if line.partition("%")[0].strip():
            yield number, line
