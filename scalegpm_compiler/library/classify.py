"""A signature is a key in whatever order the vertices were met. That is cheap, and a cache of
signatures spares nearly all the canonical forms. It serves twice: to put all vertices but the last
in canonical order, which leaves few signatures of whole subgraphs, and then for those.
"""

from typing import NamedTuple

import numpy as np

from scalegpm_compiler.library.encoding import canonical_key, open_encoding, pack, shift_of, unpack
from scalegpm_compiler.library.prelude import advance, inlined, native, pointer
from scalegpm_compiler.library.random_stream import scramble
from scalegpm_compiler.library.row_sets import add_row, row_at
from scalegpm_runtime.abi.convention import HEADER_WORDS, CensusSlot, Job, Slot

NUMBER, NOTES = 0, 3
SUM, SQUARES, PENDING, FIGURES = 0, 1, 2, 3


class Classifier(NamedTuple):
    encoding: object
    keys: object  # a set of rows, which numbers the patterns met so far
    figures: object  # for each of them
    pending: object  # how many patterns the current sample has met, and then their numbers
    members: object  # the subgraph's vertices
    rows: object
    signature: object  # of all but the last of them
    shifts: object  # where their canonical order puts the arc from each
    shape: object
    room: object  # 128 words, and then a form's
    marks: object  # a word for each vertex, 0 between uses
    cache: object  # lines of notes, a signature and its canonical key
    lines: int  # in each half of it: a power of two
    keeps: object  # for a sampler: see `draw_tree`


@inlined
def open_classifier(graph, arrays, job):
    return Classifier(
        open_encoding(arrays),
        pointer(arrays[CensusSlot.KEYS], np.int32),
        pointer(arrays[Slot.OUT], np.float64),
        pointer(arrays[CensusSlot.PENDING], np.int32),
        advance(graph.scratch, HEADER_WORDS),
        advance(graph.scratch, HEADER_WORDS + 8),
        advance(graph.scratch, HEADER_WORDS + 16),
        advance(graph.scratch, HEADER_WORDS + 24),
        advance(graph.scratch, HEADER_WORDS + 32),
        advance(graph.scratch, HEADER_WORDS + 40),
        pointer(arrays[CensusSlot.MARKS], np.int64),
        pointer(arrays[CensusSlot.CACHE], np.int64),
        job[Job.ARGUMENT],
        pointer(arrays[CensusSlot.KEEPS], np.float64),
    )


@inlined
def is_same(one, other, words):
    word = np.int64(0)
    while word < words and one[word] == other[word]:
        word += 1
    return word == words


@inlined
def line_for(classifier, half):
    """The signature's line in that half of the cache, and whether it has just been taken for it."""
    words, signature = classifier.encoding.words, classifier.signature
    mixed = np.uint64(0)
    for word in range(words):
        mixed = scramble(mixed + np.uint64(signature[word]))
    place = half * classifier.lines + (np.int64(mixed) & (classifier.lines - 1))
    line = advance(classifier.cache, place * (NOTES + 2 * words))
    if is_same(advance(line, NOTES), signature, words):
        return line, False
    for word in range(NOTES + words):
        line[word] = 0 if word < NOTES else signature[word - NOTES]
    return line, True


@native
def sign(classifier):
    """To be called once all rows but the last are in place."""
    encoding, signature = classifier.encoding, classifier.signature
    pack(encoding, classifier.rows, encoding.size - 1, signature)
    line, is_new = line_for(classifier, np.int64(1))
    key = advance(line, NOTES + encoding.words)
    if is_new:
        room = advance(classifier.room, 128)
        line[0] = canonical_key(encoding, classifier.rows, encoding.size - 1, room, key)
    for word in range(encoding.words):
        signature[word] = key[word]
    for position in range(encoding.size - 1):
        classifier.shifts[position] = shift_of(encoding, line[0] >> 3 * position & 7)


@native
def classify(classifier, row):
    """The cache's notes on the subgraph with this last row: its pattern's number, and two more.

    Those start as 0. Where they do, `shape` has the subgraph's rows.
    """
    encoding, keys, signature = classifier.encoding, classifier.keys, classifier.signature
    words, last = encoding.words, encoding.size - 1
    moved, arcs = row & ((1 << encoding.label_bits) - 1), row >> encoding.label_bits
    shift = classifier.shifts
    while arcs:
        moved |= (arcs & ((1 << encoding.kind_bits) - 1)) << shift[0]
        arcs, shift = arcs >> encoding.kind_bits, advance(shift, 1)
    before = signature[words - 1]
    signature[words - 1] |= moved << (encoding.places[last] & 63)
    line, is_new = line_for(classifier, np.int64(0))
    key = advance(line, NOTES + words)
    if is_new:
        unpack(encoding, signature, classifier.shape)
        canonical_key(encoding, classifier.shape, encoding.size, advance(classifier.room, 128), key)
    signature[words - 1] = before
    # The cache outlives the set of keys.
    number = line[NUMBER]
    if number >= keys[0] or not is_same(pointer(row_at(keys, number), np.int64), key, words):
        line[NUMBER] = max(add_row(keys, pointer(key, np.int32)), 0)
    return line


@inlined
def is_full(classifier):
    """The figures are then worthless, and the caller starts again with more room."""
    return classifier.keys[0] == classifier.keys[1]


@inlined
def credit(classifier, number, amount):
    """Adds a positive amount to what is pending for a pattern."""
    figures, pending = advance(classifier.figures, FIGURES * number), classifier.pending
    pending[pending[0] + 1] = number
    pending[0] += figures[PENDING] == 0
    figures[PENDING] += amount


@inlined
def settle(classifier, scale):
    """Ends a sample, or a unit of work."""
    for turn in range(classifier.pending[0]):
        figures = advance(classifier.figures, FIGURES * np.int64(classifier.pending[turn + 1]))
        value = figures[PENDING] * scale
        figures[SUM] += value
        figures[SQUARES] += value * value
        figures[PENDING] = 0
    classifier.pending[0] = 0
