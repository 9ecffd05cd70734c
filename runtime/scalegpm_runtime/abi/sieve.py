"""Drops the rows that lie on no cycle of an ordered pattern, before any is listed or looped over.

The anchor is an end of the pattern's first edge. A batch of rows gives a bit to each vertex that it
offers for the anchor. A pass back through the batch's windows then finds, for each row and each
edge of the pattern, the anchors for which the later edges can follow. Only the rows with an anchor
that some first edge has kept go on. A pass forth keeps the anchors for which the earlier edges can
precede. Both go along links, each of which is two edges that are next in time at one vertex of the
pattern. Most such walks are replies. So where the far ends of every link must differ, the pass
forth sees to that, and so does one more pass back.

Ties, conditions and most repeated vertices are left to the loops, so no row of a match is dropped.
"""

from __future__ import annotations

import functools
import itertools
import operator
from collections import defaultdict
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from scalegpm_runtime import threads
from scalegpm_runtime.abi.convention import ROW_PADDING
from scalegpm_runtime.abi.events import Order
from scalegpm_runtime.abi.native import KernelProvider, address_of
from scalegpm_runtime.abi.sieve_layout import LONGEST_SCAN, PIECE_ROWS, SIEVE_WORDS, Recipe

SUPPORT = "support/sieve"
# Each row is met about once for each batch in a window, so long windows are not worth it.
_MOST_WINDOW_EVENTS = 1500
# Between rounds, Python can hear Ctrl-C.
_ROUND_PIECES = 256
_BYTES_A_ROW, _FREE_BYTES = 64, 1 << 25

Marks = NDArray[np.uint16]


class Sieve(NamedTuple):
    edges: tuple[tuple[int, int], ...]
    anchor: int
    is_directed: bool
    is_injective: bool

    @property
    def field_words(self) -> int:
        """0 if the pattern is too large."""
        return _recipes(self)[1][0]

    def mark_of(self, edge: int) -> int:
        return (1 << self.field_words) - 1 << edge * self.field_words

    def marks(
        self, order: Order, width: int | None, provider: KernelProvider, most_threads: int
    ) -> Marks | None:
        """For each row in the order of time, the edges that it may match. None if too dear."""
        ticks, rows, (recipes, figures) = order.ticks, len(order.rows), _recipes(self)
        pieces = -(-(rows - int(order.ends[0])) // PIECE_ROWS)
        span = (int(ticks[-1]) - int(ticks[0])) % 2**64 + 1 if pieces else 1
        width = span - 1 if width is None else min(width, span - 1)
        by_vertex = 2 * order.vertices + order.vertices // SIEVE_WORDS + 1
        blocks = by_vertex + 4 * LONGEST_SCAN + len(order.tails) // (2 * SIEVE_WORDS)
        room = (_BYTES_A_ROW * rows + _FREE_BYTES) // (4 * SIEVE_WORDS * blocks + 2 * rows)
        workers = min(most_threads, pieces, room)
        both_ways = order.has_both_ways or not self.is_directed
        is_long = (rows << both_ways) * width > _MOST_WINDOW_EVENTS * span
        if is_long or not workers or not self.field_words:
            return None
        arrays = order.ranks, ticks, order.ends, order.rows, order.arcs, order.tails, recipes
        job = order.vertices, len(ticks), width, both_ways, *figures
        call = provider.library(SUPPORT).call
        # Each worker clears its own, and only if it takes part.
        marks: dict[int, Marks] = defaultdict(lambda: np.zeros(rows + ROW_PADDING, np.uint16))

        def work(next_piece: NDArray[np.int64], end: int, worker: int) -> None:
            own = _blocks(blocks, by_vertex), marks[worker]
            call("mark_rows", (*arrays, next_piece, *own), *job, end, 0)

        for first in range(0, pieces, _ROUND_PIECES):
            end = min(first + _ROUND_PIECES, pieces)
            threads.run_with_help(functools.partial(work, np.array([first]), end), workers)
        return functools.reduce(operator.ior, marks.values())


def _blocks(number: int, cleared: int) -> NDArray[np.int32]:
    """Each in a line of the cache, and 0 up to `cleared`."""
    words = np.empty((number + 1) * SIEVE_WORDS, np.int32)
    blocks = words[-address_of(words) // 4 % SIEVE_WORDS :][: number * SIEVE_WORDS]
    blocks[: cleared * SIEVE_WORDS] = 0
    return blocks.reshape(number, SIEVE_WORDS)


@functools.lru_cache(maxsize=256)
def _recipes(sieve: Sieve) -> tuple[NDArray[np.int32], tuple[int, ...]]:
    """With the words of the job from `FIELD_WORDS` on."""
    uses: dict[int, list[tuple[int, int]]] = {}
    for edge, side in itertools.product(range(len(sieve.edges)), range(2)):
        uses.setdefault(sieve.edges[edge][side], []).append((edge, side))
    at_anchor = uses.pop(sieve.anchor)
    links = [link for own in uses.values() for link in itertools.pairwise(own)]
    words = SIEVE_WORDS // max(len(sieve.edges), len(links))
    size, parts = Recipe.OWN + 2 + 64 * words, [0, 0]
    blocks, own_bits = _blocks(size, size), np.eye(1 + 32 * words, 32 * words, -1, np.uint8)
    bits = np.packbits(own_bits, axis=1, bitorder="little").view(np.int32)

    def field(number: int) -> slice:
        return slice(number * words, (number + 1) * words)

    for edge, side in itertools.product(range(len(sieve.edges)), range(2)):
        others = ~bits if sieve.is_injective else -1
        blocks[Recipe.OWN + side :: 2, field(edge)] = bits if (edge, side) in at_anchor else others
    places, counted = blocks[Recipe.LIVE + 4 : Recipe.LIVE + 6]
    places[:], counted[:] = np.resize(range(words), SIEVE_WORDS), -1
    for number, link in enumerate(links):
        for way, first in enumerate((Recipe.BACK, Recipe.FORTH)):
            (reader, read_side), (adder, added_side) = link[way], link[1 - way]
            for part, to, source in (read_side, reader, number), (2 + added_side, number, adder):
                blocks[first + 2 * part, field(to)] = range(SIEVE_WORDS)[field(source)]
                blocks[first + 2 * part + 1, field(to)] = -1
                parts[way] |= 1 << part
    is_simple = len({frozenset(edge) for edge in sieve.edges}) == len(sieve.edges)
    return blocks, (words, at_anchor[0][1], *parts, is_simple and sieve.is_injective)
