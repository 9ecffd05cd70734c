"""Finds the rows that may lie on a cycle of an ordered pattern. `abi/sieve.py` has the method.

A block is 16 words of 32 bits, in fields. A row's has a field for each edge of the pattern, and a
vertex's has one for each link. Between two passes, those of vertices and arcs are all 0.
"""

from typing import NamedTuple

import numpy as np
from llvmlite import ir
from numba import types
from numba.core.cgutils import unpack_tuple
from numba.extending import intrinsic

from scalegpm_compiler.library.marks import list_marked
from scalegpm_compiler.library.merge import LANES
from scalegpm_compiler.library.prelude import (
    advance,
    call_llvm,
    either,
    entry,
    fill,
    inlined,
    pointer,
    prefetch,
)
from scalegpm_runtime.abi.sieve_layout import (
    LONGEST_SCAN,
    PIECE_ROWS,
    SIEVE_WORDS,
    Recipe,
    SieveJob,
)

WORD = ir.IntType(32)
BLOCK = ir.VectorType(WORD, SIEVE_WORDS)
# A shorter batch is mostly the cost of beginning it, and a longer one blurs its windows.
LEAST_BATCH = 192
# The parts where every link is from a head to a later tail. As constants, they save a fifth.
HEAD_TO_TAIL, TAIL_TO_HEAD = 0b0110, 0b1001
TO_TAIL = 0b0100


def load(builder, words, number=0, is_fixed=False):
    address = builder.gep(builder.bitcast(words, BLOCK.as_pointer()), [WORD(number)])
    block = builder.load(address, align=4)
    if is_fixed:
        block.set_metadata("invariant.load", builder.module.add_metadata([]))
    return block


def permuted(builder, block, places):
    if LANES == SIEVE_WORDS:
        return call_llvm(builder, "llvm.x86.avx512.permvar.si.512", BLOCK, block, places)
    if LANES == 1:
        found = BLOCK(None)
        for lane in map(WORD, range(SIEVE_WORDS)):
            word = builder.extract_element(block, builder.extract_element(places, lane))
            found = builder.insert_element(found, word, lane)
        return found
    half, found = ir.VectorType(WORD, 8), []
    sides = half(list(range(8))), half(list(range(8, 16)))
    halves = [builder.shuffle_vector(block, block, side) for side in sides]
    for own in [builder.shuffle_vector(places, places, side) for side in sides]:
        low, high = [call_llvm(builder, "llvm.x86.avx2.permd", half, one, own) for one in halves]
        found.append(builder.select(builder.icmp_signed(">", own, half([7] * 8)), high, low))
    return builder.shuffle_vector(*found, BLOCK(list(range(SIEVE_WORDS))))


def store(builder, block, words):
    builder.store(block, builder.bitcast(words, BLOCK.as_pointer()), align=4)


def used_words(builder, block):
    used = builder.icmp_unsigned("!=", block, BLOCK(None))
    return builder.zext(builder.bitcast(used, ir.IntType(SIEVE_WORDS)), ir.IntType(64))


def allowed_by(builder, end):
    """An end is its vertex's block of links. Two more may follow, to keep its neighbours apart:
    the bits that came from several neighbours, and those that came from the event's other end.
    """
    if len(end) == 1:
        return load(builder, end[0])
    links, several, own = [load(builder, words) for words in end]
    return builder.or_(several, builder.and_(links, builder.not_(own)))


def add_to(builder, end, bits):
    links = load(builder, end[0])
    store(builder, builder.or_(links, bits), end[0])
    if len(end) > 1:
        several, own = load(builder, end[1]), load(builder, end[2])
        again = builder.and_(builder.and_(links, bits), builder.not_(own))
        store(builder, builder.or_(several, again), end[1])
        store(builder, builder.or_(own, bits), end[2])


@intrinsic
def sift(_, out, one, other, tail, head, recipe, parts):
    """`out` gets the bits that two blocks share and both ends allow. It then adds them to the ends.

    `parts` has a bit for each of those four steps that does anything. The result has one for each
    word of `out` that is not 0.
    """

    def generate(context, builder, signature, arguments):
        out, one, other, tail, head, recipe, parts = arguments
        found = builder.and_(load(builder, one), load(builder, other))
        for part, end in enumerate([unpack_tuple(builder, tail), unpack_tuple(builder, head)] * 2):
            before, is_used = builder.block, builder.and_(parts, parts.type(1 << part))
            with builder.if_then(builder.icmp_unsigned("!=", is_used, parts.type(0))):
                places, counted = [load(builder, recipe, 2 * part + at, True) for at in range(2)]
                if part < 2:
                    words = permuted(builder, allowed_by(builder, end), places)
                    fewer = builder.and_(found, builder.or_(words, builder.not_(counted)))
                else:
                    add_to(builder, end, builder.and_(permuted(builder, found, places), counted))
                within = builder.block
            if part < 2:
                found, given = builder.phi(BLOCK), found
                found.add_incoming(given, before)
                found.add_incoming(fewer, within)
        store(builder, found, out)
        return used_words(builder, found)

    return types.int64(out, one, other, tail, head, recipe, types.int64), generate


@intrinsic
def shared_words(_, one, other):
    def generate(context, builder, signature, arguments):
        return used_words(builder, builder.and_(*[load(builder, words) for words in arguments]))

    return types.int64(one, other), generate


@intrinsic
def take_next(_, counter):
    """Threads share it."""

    def generate(context, builder, signature, arguments):
        return builder.atomic_rmw("add", arguments[0], ir.IntType(64)(1), "monotonic")

    return types.int64(counter), generate


@inlined
def block(words, number):
    return advance(words, SIEVE_WORDS * np.int64(number))


class Room(NamedTuple):
    """A thread's memory. Its events are numbered from the start of the piece or batch in hand."""

    arcs: object
    ends: object
    links: object  # with the next, a block for each vertex
    several: object
    bits: object  # for each vertex, the number of its bit from 1, or 0
    found: object  # a block for each event of a batch's windows
    by_arc: object  # two blocks for each event in `listed`
    listed: object
    kept: object  # for each event, the words of its block that are not 0
    anchors: object
    live: object  # a block with, in every field, the bits that some first edge has kept
    places: object  # for each edge of the graph, one of its events in `listed`


@inlined
def open_room(words, vertices):
    several, bits = block(words, vertices), block(words, 2 * vertices)
    found = block(bits, vertices // SIEVE_WORDS + 1)
    by_arc, listed = block(found, LONGEST_SCAN), block(found, 3 * LONGEST_SCAN)
    kept, arcs = advance(listed, 2 * LONGEST_SCAN), advance(listed, 3 * LONGEST_SCAN)
    events = 2 * PIECE_ROWS + LONGEST_SCAN
    ends, anchors = advance(arcs, events), advance(arcs, 3 * events)
    by_event = found, by_arc, listed, pointer(kept, np.uint16)
    live, places = block(anchors, 32), block(anchors, 33)
    return Room(arcs, ends, words, several, bits, *by_event, anchors, live, places)


@inlined
def from_event(room, first):
    return Room(advance(room.arcs, first), advance(room.ends, 2 * first), *room[2:])


@inlined
def rank_past(ticks, size, rank, start, width):
    """The first from `start` on that is too late for the window of `rank`."""
    step = 16
    while start + step <= size and ticks[start + step - 1] - ticks[rank] <= width:
        start, step = start + step, 2 * step
    while step > 1:
        step >>= 1
        last = min(start + step, size) - 1
        start = either(ticks[last] - ticks[rank] <= width, last + 1, start)
    return start


@inlined
def read_ends(room, rows, arcs, tails, shift, first, end):
    """With `shift`, a row is two events. Returns how far they have been read."""
    for event in range(first, end):
        room.arcs[event] = arcs[rows[event >> shift]] ^ event & shift
    # Apart from the first loop, whose cache misses then overlap.
    for event in range(first, end):
        arc = room.arcs[event]
        # An edge's two vertices are one word, which is turned round for the arc back.
        pair, turn = tails[arc >> 1], np.uint64(32 * arc & 32)
        pointer(room.ends, np.uint64)[event] = pair >> turn | pair << turn
    return max(first, end)


@inlined
def choose_anchors(room, job, first, limit):
    """Takes events until the bits run out. Returns where it stopped, and the anchors' number."""
    size, most, side = 0, 32 * job[SieveJob.FIELD_WORDS], job[SieveJob.ANCHOR_SIDE]
    while first < limit and size < most:
        room.anchors[size] = vertex = room.ends[2 * first + side]
        size, first = size + (room.bits[vertex] == 0), first + 1
        room.bits[vertex] = 1
    for bit in range(size):
        room.bits[room.anchors[bit]] = bit + 1
    return first, size


@inlined
def block_at(room, table, event, side):
    return block(table, room.ends[2 * event + side])


@inlined
def clear(room, table, parts, event):
    """The blocks of its ends that a pass has added to."""
    for side in range(2):
        if parts >> 2 + side & 1:
            fill(block_at(room, table, event, side), SIEVE_WORDS, 0)


@inlined
def drop_empty(room, size):
    """Leaves in the list only the events that have kept a bit, and returns how many."""
    left = 0
    for place in range(size):
        room.listed[left] = event = room.listed[place]
        left += room.kept[event] != 0
    return left


@inlined
def go_back(room, recipes, parts, size):
    for event in range(size - 1, -1, -1):
        as_tail = block(recipes, Recipe.OWN + 2 * room.bits[room.ends[2 * event]])
        as_head = block(recipes, Recipe.OWN + 2 * room.bits[room.ends[2 * event + 1]] + 1)
        tail, head = block_at(room, room.links, event, 0), block_at(room, room.links, event, 1)
        out = block(room.found, event)
        room.kept[event] = sift(out, as_tail, as_head, (tail,), (head,), recipes, parts)


@inlined
def keep_live(room, recipe, job, parts, firsts, size):
    """Ends the pass back. Lists the events that have a bit which some first edge has kept."""
    live, as_first = room.live, (1 << job[SieveJob.FIELD_WORDS]) - 1
    fill(live, SIEVE_WORDS, 0)
    for place in range(list_marked(room.kept, firsts, as_first, room.listed)):
        own = block(room.found, room.listed[place])
        sift(own, own, own, (live,), (live,), recipe, TO_TAIL)
    left = 0
    for place in range(list_marked(room.kept, size, -1, room.listed)):
        room.listed[left] = event = room.listed[place]
        left += shared_words(block(room.found, event), live) != 0
        clear(room, room.links, parts, event)
    return left


@inlined
def go_forth(room, recipe, parts, size):
    for place in range(size):
        event = room.listed[place]
        tail, head = block_at(room, room.links, event, 0), block_at(room, room.links, event, 1)
        own = block(room.found, event)
        room.kept[event] = sift(own, own, own, (tail,), (head,), recipe, parts)
    size = drop_empty(room, size)
    for place in range(size):
        clear(room, room.links, parts, room.listed[place])
    return size


@inlined
def end_apart(room, event, side):
    arc = room.arcs[event] ^ side
    own = block(room.by_arc, 2 * room.places[arc >> 1] + (arc & 1))
    return block_at(room, room.links, event, side), block_at(room, room.several, event, side), own


@inlined
def go_apart(room, recipe, parts, size, is_back):
    """As `go_forth`, either way, but no link takes two events of the same two vertices."""
    for place in range(size):
        room.places[room.arcs[room.listed[place]] >> 1] = place
    for step in range(size):
        event = room.listed[size - 1 - step if is_back else step]
        tail, head = end_apart(room, event, 0), end_apart(room, event, 1)
        own = block(room.found, event)
        room.kept[event] = sift(own, own, own, tail, head, recipe, parts)
    size = drop_empty(room, size)
    for place in range(size):
        event = room.listed[place]
        for side in range(2):
            if parts >> 2 + side & 1:
                for own in end_apart(room, event, side):
                    fill(own, SIEVE_WORDS, 0)
    return size


@inlined
def take_passes(room, recipes, job, back, forth, firsts, size):
    onwards = block(recipes, Recipe.FORTH)
    go_back(room, recipes, back, size)
    size = keep_live(room, block(recipes, Recipe.LIVE), job, back, firsts, size)
    if not job[SieveJob.KEEPS_APART]:
        return go_forth(room, onwards, forth, size)
    if size > job[SieveJob.CLEARED]:
        cleared, job[SieveJob.CLEARED] = job[SieveJob.CLEARED], size
        fill(block(room.by_arc, 2 * cleared), 2 * SIEVE_WORDS * (size - cleared), 0)
    size = go_apart(room, onwards, forth, size, False)
    return go_apart(room, recipes, back, size, True)


@inlined
def sift_batch(room, recipes, job, firsts, size):
    """Lists the events that are left, and returns how many. First edges lie before `firsts`."""
    back, forth = job[SieveJob.BACK_PARTS], job[SieveJob.FORTH_PARTS]
    if back == HEAD_TO_TAIL and forth == TAIL_TO_HEAD:
        return take_passes(room, recipes, job, HEAD_TO_TAIL, TAIL_TO_HEAD, firsts, size)
    return take_passes(room, recipes, job, back, forth, firsts, size)


@entry
def mark_rows(arrays, job):
    """Takes pieces while there are any. A row's mark gets the words that its block kept."""
    ranks, ticks = pointer(arrays[0], np.int32), pointer(arrays[1], np.uint64)
    ends, rows = pointer(arrays[2], np.int32), pointer(arrays[3], np.int32)
    arcs, tails = pointer(arrays[4], np.int32), pointer(arrays[5], np.uint64)
    recipes, pieces = pointer(arrays[6], np.int32), pointer(arrays[7], np.int64)
    room = open_room(pointer(arrays[8], np.int32), job[SieveJob.VERTICES])
    marks, width = pointer(arrays[9], np.uint16), np.uint64(job[SieveJob.WIDTH])
    shift, times, unsifted, rank = job[SieveJob.BOTH_WAYS], job[SieveJob.TIMES], 0, 0
    while True:
        piece = take_next(pieces)
        if piece >= job[SieveJob.END_PIECE]:
            break
        start = ends[0] + piece * PIECE_ROWS
        size, first, end = min(ends[times] - start, PIECE_ROWS) << shift, 0, 0
        read = read_ends(room, advance(rows, start), arcs, tails, shift, 0, size)
        while first < size:
            limit = min(max(min(end, first + LONGEST_SCAN // 2), first + LEAST_BATCH), size)
            last, anchors = choose_anchors(room, job, first, limit)
            own = ranks[rows[start + (last - 1 >> shift)]]
            rank = rank_past(ticks, times, own, max(rank, own), width)
            end = ends[rank] - start << shift
            for line in range(16):
                prefetch(ticks, rank + 8 * line)
                prefetch(ends, rank + 16 * line)
            if end - first <= LONGEST_SCAN:
                read = read_ends(room, advance(rows, start), arcs, tails, shift, read, end)
                left = sift_batch(from_event(room, first), recipes, job, last - first, end - first)
                for place in range(left):
                    event = room.listed[place]
                    marks[start + (first + event >> shift)] |= room.kept[event]
            else:
                unsifted = max(unsifted, start + (first >> shift))
                fill(advance(marks, unsifted), ends[rank] - unsifted, 0xFFFF)
                unsifted = ends[rank]
            for bit in range(anchors):
                room.bits[room.anchors[bit]] = 0
            first = last
    return 0
