"""The rows of a multigraph as events, and their sets. `abi/timeline.py` lays them out.

Rows are numbered in the order of time. Row r is the event 2r from its lower vertex, and 2r + 1 from
its higher. So a set of events ascends in time, and an order or a window cuts it to a range.
"""

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from scalegpm_compiler.library.graph import Candidates, charge, neighbours_above
from scalegpm_compiler.library.prelude import (
    address_of,
    advance,
    at,
    call_llvm,
    either,
    inlined,
    native,
    pointer,
    prefetch,
)
from scalegpm_runtime.abi.convention import (
    CONDITION_WORDS,
    PHASES,
    ROW_PADDING,
    EventView,
    Slot,
    Timeline,
)

# An index opens with these words.
DEBT, FIRST_INDEXED, END_INDEXED, ENTRIES = 0, 1, 2, 3
SCANNED_EVENTS = 256
SEARCH_WORK = 24  # a search for a pair costs as much as indexing this many events
LARGEST_EXACT, ROUNDING_UP = 2.0**53, 1 + 2.0**-51


@intrinsic
def leading_less(_, items, bound):
    """How many of the next 16 events are less than `bound`, up to the first that is not, or -1."""

    def generate(context, builder, signature, arguments):
        word, mask = ir.IntType(32), ir.IntType(ROW_PADDING)
        vector = ir.VectorType(word, ROW_PADDING)
        events = builder.load(builder.bitcast(arguments[0], vector.as_pointer()), align=4)
        first = builder.insert_element(vector(None), builder.trunc(arguments[1], word), word(0))
        bounds = builder.shuffle_vector(first, first, vector(None))
        others = builder.bitcast(builder.icmp_unsigned(">=", events, bounds), mask)
        found = call_llvm(builder, f"llvm.cttz.{mask}", mask, others, ir.IntType(1)(0))
        return builder.zext(found, ir.IntType(64))

    return types.int64(items, types.int64), generate


@inlined
def table_of(words, which):
    return at(words[which], np.int32)


@inlined
def open_timeline(graph):
    return pointer(graph.arrays[Slot.VIEWS], np.int64)


@inlined
def open_events(graph, number):
    """The view that has the events which suit one edge of the pattern."""
    return advance(open_timeline(graph), len(Timeline) + number * len(EventView))


@inlined
def tail(graph, event):
    return table_of(open_timeline(graph), Timeline.TAILS)[event]


@inlined
def head(graph, event):
    return tail(graph, event ^ 1)


@inlined
def row_of(graph, event):
    """Its place among the graph's own rows."""
    return table_of(open_timeline(graph), Timeline.ROWS)[event >> 1]


@inlined
def first_tied(graph, event):
    """Earlier events are those before this one."""
    return table_of(open_timeline(graph), Timeline.TIES)[event & -2]


@inlined
def first_later(graph, event):
    return table_of(open_timeline(graph), Timeline.TIES)[event | 1]


@inlined
def window_start(graph, event):
    """The first event that is not too early to share a window with it."""
    return table_of(open_timeline(graph), Timeline.WINDOWS)[event & -2]


@inlined
def window_end(graph, event):
    """The first that is too late."""
    return table_of(open_timeline(graph), Timeline.WINDOWS)[event | 1]


@inlined
def phase_of(graph, event):
    return table_of(open_timeline(graph), Timeline.PERIODS)[event >> 1] % PHASES


@inlined
def phase_end(graph, phase, event):
    """No window that holds the event, and that a row of this phase opens, ends later."""
    period = table_of(open_timeline(graph), Timeline.PERIODS)[event >> 1]
    periods_left = (phase + PHASES - 1 - phase_of(graph, event)) % PHASES
    return table_of(open_timeline(graph), Timeline.PERIOD_ENDS)[period + periods_left]


@inlined
def span(items, first, end):
    return Candidates(advance(items, first), np.int64(max(end - first, 0)), np.int64(-1))


@inlined
def root_events(graph, view, root):
    """A stretch of time. A root stands for as large a share of the events as it has of the arcs."""
    size, arcs = view[EventView.SIZE], graph.offsets[graph.vertices]
    first, end = size * graph.offsets[root] // arcs, size * graph.offsets[root + 1] // arcs
    return span(table_of(view, EventView.ALL), first, end)


@inlined
def events_of(view, vertex):
    starts = table_of(view, EventView.STARTS)
    return span(table_of(view, EventView.LISTS), starts[vertex], starts[vertex + 1] - 1)


@inlined
def place_from(ascending, start, bound):
    """As `rank`, with branches: a counter's searches end much as the last did."""
    size = ascending.size - start
    while size > 1:
        half = size >> 1
        start += half if ascending.items[start + half - 1] < bound else 0
        size -= half
    return start + (size == 1 and ascending.items[start] < bound)


@native
def search_events(events, low, high):
    first = place_from(events, np.int64(0), low)
    return span(events.items, first, place_from(events, first, high))


@inlined
def narrow(events, low, high):
    """Those from `low` to before `high`."""
    if events.size > ROW_PADDING:
        return search_events(events, np.int64(low), np.int64(high))
    end = min(leading_less(events.items, high), events.size)
    return span(events.items, min(leading_less(events.items, low), end), end)


@native
def search_onwards(view, vertex, items, low, high):
    """`items` is a place in the vertex's list. A window mostly ends soon after it."""
    events = events_of(view, vertex)
    if advance(items, -1)[0] < low:
        events = span(items, 0, events.size - ((address_of(items) - address_of(events.items)) >> 2))
        size = 4 * ROW_PADDING
        while size < events.size and items[size] < high:
            size *= 4
        events = span(items, 0, min(size, events.size))
    return search_events(events, low, high)


@inlined
def from_tail(graph, view, event, low, high):
    """The view's events that have the same tail, from `low` to before `high`."""
    items = advance(table_of(view, EventView.LISTS), table_of(view, EventView.PLACES)[event])
    first, end = leading_less(items, low), leading_less(items, high)
    if end == ROW_PADDING or advance(items, -1)[0] >= low:
        return search_onwards(view, tail(graph, event), items, np.int64(low), np.int64(high))
    return span(items, min(first, end), end)


@inlined
def from_head(graph, view, event, low, high):
    return from_tail(graph, view, np.int64(event ^ 1), low, high)


@native
def between(graph, view, source, target, low, high):
    """The view's events from one vertex to another."""
    lower, higher = min(source, target), max(source, target)
    row, paired = neighbours_above(graph, lower), table_of(view, EventView.PAIRED)
    place = place_from(row, np.int64(0), np.int64(higher))
    if place == row.size or row.items[place] != higher:
        return span(paired, 0, 0)
    pair = 2 * (table_of(open_timeline(graph), Timeline.FIRST_EDGES)[lower] + place)
    starts = advance(table_of(view, EventView.PAIR_STARTS), pair + (source > target))
    return narrow(span(paired, starts[0], starts[1]), low, high)


@inlined
def last_event(events):
    return events.items[events.size - 1]


@inlined
def place_in(view, events):
    return (address_of(events.items) - view[EventView.LISTS]) >> 2


@inlined
def heads_of(view, events):
    """For a range of a vertex's list."""
    return advance(table_of(view, EventView.HEADS), place_in(view, events))


@inlined
def count_to(graph, view, events, vertex):
    """How many in a range of a vertex's list lead to `vertex`."""
    if events.size > SCANNED_EVENTS:
        first, end = np.int64(events.items[0]), np.int64(last_event(events)) + 1
        return between(graph, view, tail(graph, first), vertex, first, end).size
    found, heads = 0, heads_of(view, events)
    for place in range(events.size):
        found += heads[place] == vertex
    return found


@inlined
def begin_index(index, events):
    """They are indexed by their heads only once searches have cost as much as that will."""
    index[DEBT] = events.size


@inlined
def open_index(graph, index):
    """For each vertex, one more than its latest event or else 0; and its range in PAIRED."""
    latest = pointer(advance(index, ENTRIES), np.int32)
    return latest, advance(latest, graph.vertices)


@inlined
def fill_index(graph, view, index, events):
    """A pair's events within a range of time are next to one another in its own list."""
    (latest, ranges), heads = open_index(graph, index), table_of(view, EventView.HEADS)
    for place in range(index[FIRST_INDEXED], index[END_INDEXED]):
        latest[heads[place]] = 0
    first, to_paired = place_in(view, events), table_of(view, EventView.TO_PAIRED)
    index[FIRST_INDEXED], index[END_INDEXED] = first, first + events.size
    for place in range(first + events.size - 1, first - 1, -1):
        ranges[2 * heads[place]] = to_paired[place]
    for step in range(events.size):
        vertex = heads[first + step]
        latest[vertex], ranges[2 * vertex + 1] = events.items[step] + 1, to_paired[first + step] + 1
    charge(graph, 2 * events.size)


@inlined
def is_indexed(graph, view, index, events, searches):
    if index[DEBT] > 0:
        index[DEBT] -= SEARCH_WORK * searches
        if index[DEBT] > 0:
            return False
        fill_index(graph, view, index, events)
    return True


@inlined
def closing(graph, view, index, events, vertex, low, high):
    """Those of the index's `events` that lead to `vertex`, from `low` to before `high`."""
    if not is_indexed(graph, view, index, events, 1):
        source = tail(graph, events.items[0])
        return between(graph, view, source, vertex, np.int64(low), np.int64(high))
    latest, ranges = open_index(graph, index)
    end = ranges[2 * vertex + 1] * (latest[vertex] > 0)
    return narrow(span(table_of(view, EventView.PAIRED), ranges[2 * vertex], end), low, high)


@inlined
def closable(graph, view, events, closing_view, index, closers, is_earlier, room):
    """Less those whose heads the index's `closers` miss, or reach too soon. It has no branch."""
    charge(graph, events.size)
    if not is_indexed(graph, closing_view, index, closers, events.size):
        return events
    latest, heads, size = open_index(graph, index)[0], heads_of(view, events), 0
    for place in range(events.size):
        room[size] = event = events.items[place]
        size += latest[heads[place]] > event * is_earlier
    return span(room, 0, size)


@inlined
def event_room(graph, spare_room, number):
    """For one filtered set. These follow the condition's memory."""
    words = open_timeline(graph)[Timeline.ROOM_WORDS]
    return pointer(advance(spare_room, CONDITION_WORDS + number * words), np.int32)


@inlined
def event_totals(graph, phases, phase, number):
    """Running totals of weights along a view's lists. They follow the roots' in shared memory."""
    size = open_timeline(graph)[Timeline.LONGEST_LISTS]
    start = phases * graph.vertices + (number * phases + phase) * size
    return pointer(advance(graph.shared, start), np.float64)


@inlined
def keep_weight(view, totals, event, weight):
    """In the order of its list. Rounding up loses no event, and keeps the cap."""
    place = table_of(view, EventView.PLACES)[event]
    total = totals[place - 1] + weight
    totals[place] = total * ROUNDING_UP if total > LARGEST_EXACT and weight > 0 else total


@inlined
def event_weight(view, totals, events, step):
    place = place_in(view, events) + step
    return totals[place] - totals[place - 1]


@inlined
def events_weight(view, totals, events):
    before = place_in(view, events) - 1
    return totals[before + events.size] - totals[before]


@inlined
def draw_event(view, totals, events, target):
    """The place among them at which their running total passes `target`."""
    running, start, size = advance(totals, place_in(view, events) - 1), 0, events.size
    # Eight of the search's cache misses overlap.
    for part in range(1, 8):
        prefetch(running, size * part >> 3)
    while size > 1:
        half = size >> 1
        start = either(running[start + half] - running[0] <= target, start + half, start)
        size -= half
    return start
