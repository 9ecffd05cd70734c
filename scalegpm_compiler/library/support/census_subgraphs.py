"""Meets every connected induced subgraph once, from its lowest vertex (Wernicke's ESU, 2006).

The fringe lists the vertices above the root in the order in which the subgraph came to touch
them. Each next member stands later in it than the one before, so a subgraph has just one order.
A vertex's mark is the row that it would have as the next member.
"""

import numpy as np

from scalegpm_compiler.library.classify import (
    FIGURES,
    NUMBER,
    PENDING,
    classify,
    credit,
    is_full,
    open_classifier,
    settle,
    sign,
)
from scalegpm_compiler.library.encoding import kind_of, label_of, shift_of
from scalegpm_compiler.library.graph import is_raised, open_graph, source_of
from scalegpm_compiler.library.prelude import advance, entry, inlined, native, pointer
from scalegpm_runtime.abi.convention import CollectionSlot, Job, Status


@inlined
def join(graph, classifier, position, fringe, end):
    """Marks the neighbours of a new member, and returns the new end of the fringe."""
    encoding, marks = classifier.encoding, classifier.marks
    root, vertex = classifier.members[0], classifier.members[position]
    classifier.rows[position] = marks[vertex] | label_of(encoding, vertex)
    arc, first = graph.offsets[vertex + 1] - 1, graph.offsets[vertex]
    while arc >= first and graph.targets[arc] > root:
        other = graph.targets[arc]
        fringe[end] = other
        end += marks[other] == 0
        marks[other] |= kind_of(encoding, arc) << shift_of(encoding, position)
        arc -= 1
    return end


@inlined
def leave(graph, classifier, position):
    root, vertex = classifier.members[0], classifier.members[position]
    earlier = (1 << shift_of(classifier.encoding, position)) - 1
    arc, first = graph.offsets[vertex + 1] - 1, graph.offsets[vertex]
    while arc >= first and graph.targets[arc] > root:
        classifier.marks[graph.targets[arc]] &= earlier
        arc -= 1


@inlined
def count_last(classifier, fringe, first, end):
    """Counts each of these as the last member. Runs of them are alike, and are classified once."""
    encoding = classifier.encoding
    sign(classifier)
    row = run = np.int64(0)
    for place in range(first, end + 1):
        following = np.int64(0)
        if place < end:
            following = classifier.marks[fringe[place]] | label_of(encoding, fringe[place])
        if following != row:
            if run:
                credit(classifier, classify(classifier, row)[NUMBER], np.float64(run))
            row, run = following, np.int64(0)
        run += 1


@native
def count_from(graph, classifier, fringe, root, second):
    """Counts the subgraphs whose second member has that place in the fringe. False if cut short."""
    cursors, ends = advance(classifier.room, 112), advance(classifier.room, 120)
    classifier.members[0] = root
    ends[0] = join(graph, classifier, np.int64(0), fringe, np.int64(0))
    depth, cursors[1] = np.int64(1), second
    while depth:
        place = cursors[depth]
        if place == (ends[depth - 1] if depth > 1 else second + 1):
            depth -= 1
            leave(graph, classifier, depth)
            continue
        cursors[depth] += 1
        classifier.members[depth] = fringe[place]
        ends[depth] = join(graph, classifier, depth, fringe, ends[depth - 1])
        if depth < classifier.encoding.size - 2:
            depth += 1
            cursors[depth] = place + 1
        else:
            count_last(classifier, fringe, place + 1, ends[depth])
            leave(graph, classifier, depth)
        if is_raised(graph.stop) or is_full(classifier):
            return False
    return True


@entry
def count_subgraphs(arrays, job):
    """The cursor ends at the first unfinished unit. A unit has every `stride`-th arc."""
    graph = open_graph(arrays, job)
    classifier = open_classifier(graph, arrays, job)
    fringe = pointer(advance(classifier.marks, graph.vertices), np.int32)
    for unit in range(job[Job.CURSOR], job[Job.END]):
        arc = unit
        while arc < graph.offsets[graph.vertices]:
            root = np.int64(source_of(graph, arc))
            second = graph.offsets[root + 1] - 1 - arc
            if graph.targets[arc] > root and not count_from(
                graph, classifier, fringe, root, second
            ):
                return Status.STOPPED
            arc += job[Job.STRIDE]
        settle(classifier, 1.0)
        job[Job.CURSOR] = unit + 1
    return Status.DONE


@entry
def count_in_graphs(arrays, job):
    """A unit is one graph of a collection, and gives rows of its number, a pattern's, and a count.

    It ends early, with the status DONE, where the room for rows may not do for another graph.
    """
    graph = open_graph(arrays, job)
    classifier = open_classifier(graph, arrays, job)
    fringe = pointer(advance(classifier.marks, graph.vertices), np.int32)
    members = pointer(arrays[CollectionSlot.MEMBERS], np.int64)
    starts = pointer(arrays[CollectionSlot.STARTS], np.int64)
    rows = pointer(arrays[CollectionSlot.ROWS], np.int64)
    rows[0] = 0
    for unit in range(job[Job.CURSOR], job[Job.END]):
        if rows[0] + classifier.keys[1] > rows[1]:
            break
        for place in range(starts[unit], starts[unit + 1]):
            root = members[place]
            for second in range(graph.offsets[root + 1] - graph.uppers[root]):
                if not count_from(graph, classifier, fringe, root, second):
                    return Status.STOPPED
        for turn in range(classifier.pending[0]):
            rows[0] += 1
            number, row = np.int64(classifier.pending[turn + 1]), advance(rows, 3 * rows[0])
            row[0], row[1], row[2] = unit, number, classifier.figures[FIGURES * number + PENDING]
        settle(classifier, 1.0)
        job[Job.CURSOR] = unit + 1
    return Status.DONE
