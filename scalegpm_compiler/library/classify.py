"""A signature is a key in whatever order the vertices were met. That is cheap, and a cache of
signatures spares nearly all the canonical forms. It serves twice: to put all vertices but the last
in canonical order, which leaves few signatures of whole subgraphs, and then for those.
"""

from typing import NamedTuple

import numpy as np

from scalegpm_compiler.library.ledger import hash_of, is_same, key_at, open_ledger, record_of
from scalegpm_compiler.library.prelude import advance, inlined, native, pointer
from scalegpm_compiler.library.shapes import canonical_key, open_alphabet, pack, shift_of, unpack
from scalegpm_runtime.abi.convention import HEADER_WORDS, Job, Slot

RECORD, NOTES = 0, 3


class Classifier(NamedTuple):
    alphabet: object
    ledger: object
    members: object  # the subgraph's vertices
    rows: object
    signature: object  # of all but the last of them
    shifts: object  # where their canonical order puts the arc from each
    shape: object
    room: object  # 128 words
    marks: object  # a word for each vertex, 0 between uses
    cache: object  # lines of notes, a signature and its canonical key
    lines: int  # in each half of it: a power of two
    keeps: object  # for a sampler: see `draw_tree`


@inlined
def open_classifier(graph, arrays, job):
    return Classifier(
        open_alphabet(advance(arrays, len(Slot))),
        open_ledger(advance(arrays, len(Slot) + 4)),
        advance(graph.scratch, HEADER_WORDS),
        advance(graph.scratch, HEADER_WORDS + 8),
        advance(graph.scratch, HEADER_WORDS + 16),
        advance(graph.scratch, HEADER_WORDS + 24),
        advance(graph.scratch, HEADER_WORDS + 32),
        advance(graph.scratch, HEADER_WORDS + 40),
        pointer(arrays[len(Slot) + 8], np.int64),
        pointer(arrays[len(Slot) + 9], np.int64),
        job[Job.ARGUMENT],
        pointer(arrays[len(Slot) + 10], np.float64),
    )


@inlined
def line_for(classifier, half):
    """The signature's line in that half of the cache, and whether it has just been taken for it."""
    words, signature = classifier.alphabet.words, classifier.signature
    place = half * classifier.lines + (hash_of(signature, words) & (classifier.lines - 1))
    line = advance(classifier.cache, place * (NOTES + 2 * words))
    if is_same(advance(line, NOTES), signature, words):
        return line, False
    for word in range(NOTES + words):
        line[word] = 0 if word < NOTES else signature[word - NOTES]
    return line, True


@native
def sign(classifier):
    """To be called once all rows but the last are in place."""
    alphabet, signature = classifier.alphabet, classifier.signature
    pack(alphabet, classifier.rows, alphabet.size - 1, signature)
    line, is_new = line_for(classifier, np.int64(1))
    key = advance(line, NOTES + alphabet.words)
    if is_new:
        line[0] = canonical_key(alphabet, classifier.rows, alphabet.size - 1, classifier.room, key)
    for word in range(alphabet.words):
        signature[word] = key[word]
    for position in range(alphabet.size - 1):
        classifier.shifts[position] = shift_of(alphabet, line[0] >> 3 * position & 7)


@native
def classify(classifier, row):
    """The cache's notes on the subgraph with this last row: its record, and two that start as 0.

    Where they do, `shape` has the subgraph's rows.
    """
    alphabet, ledger, signature = classifier.alphabet, classifier.ledger, classifier.signature
    words, last = alphabet.words, alphabet.size - 1
    moved, arcs = row & ((1 << alphabet.label_bits) - 1), row >> alphabet.label_bits
    shift = classifier.shifts
    while arcs:
        moved |= (arcs & ((1 << alphabet.kind_bits) - 1)) << shift[0]
        arcs, shift = arcs >> alphabet.kind_bits, advance(shift, 1)
    before = signature[words - 1]
    signature[words - 1] |= moved << (alphabet.places[last] & 63)
    line, is_new = line_for(classifier, np.int64(0))
    key = advance(line, NOTES + words)
    if is_new:
        unpack(alphabet, signature, classifier.shape)
        canonical_key(alphabet, classifier.shape, alphabet.size, classifier.room, key)
    signature[words - 1] = before
    # The cache outlives the ledger's records.
    if line[RECORD] >= ledger.sizes[0] or not is_same(key_at(ledger, line[RECORD]), key, words):
        line[RECORD] = record_of(ledger, key)
    return line
