"""The graph as `relations.py` lays it out: one CSR for each source label, kind and target label.
Vertices are numbered within their label, so a set of them is a short row of bits.
"""

from typing import NamedTuple

import numpy as np

from scalegpm_compiler.library.graph import popcount
from scalegpm_compiler.library.prelude import inlined, pointer


class Relations(NamedTuple):
    keys: object  # a row set of (source label, kind, target label)
    first_words: object  # where each relation's words of `sources` and `ranks` begin
    sources: object  # the vertices that have a row, as bits
    ranks: object  # the number of the row of each word's first vertex
    offsets: object
    targets: object
    words: object  # how many a set of each label's vertices takes
    stop: object


class Level(NamedTuple):
    """Patterns, each with a domain for every vertex: bits that hold at least all of its images."""

    codes: object
    starts: object
    domains: object


@inlined
def open_relations(arrays):
    return Relations(
        pointer(arrays[0], np.int32),
        pointer(arrays[1], np.int64),
        pointer(arrays[2], np.int64),
        pointer(arrays[3], np.int64),
        pointer(arrays[4], np.int64),
        pointer(arrays[5], np.int32),
        pointer(arrays[6], np.int64),
        pointer(arrays[7], np.int64),
    )


@inlined
def open_level(arrays, first):
    return Level(
        pointer(arrays[first], np.int32),
        pointer(arrays[first + 1], np.int64),
        pointer(arrays[first + 2], np.int64),
    )


@inlined
def ones(word):
    return popcount(np.uint64(word))


@inlined
def has_vertex(bits, vertex):
    return bits[vertex >> 6] >> (vertex & 63) & 1


@inlined
def row_span(relations, first_word, vertex):
    """Where a vertex's row of one relation begins and ends among the targets."""
    word = first_word + (vertex >> 6)
    bits = relations.sources[word]
    row = relations.ranks[word] + ones(bits & (1 << (vertex & 63)) - 1)
    return relations.offsets[row], relations.offsets[row + (bits >> (vertex & 63) & 1)]
