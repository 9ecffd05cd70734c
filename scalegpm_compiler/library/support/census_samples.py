"""Samples for all patterns at once. Each is a tree that lacks one vertex. Every arc out of the tree
completes a subgraph, and the sample's value for a pattern is the mean worth of those arcs.
docs/motifs.md has the argument.
"""

import numpy as np

from scalegpm_compiler.library.candidates import every_vertex
from scalegpm_compiler.library.classify import (
    NUMBER,
    classify,
    credit,
    is_full,
    open_classifier,
    settle,
    sign,
)
from scalegpm_compiler.library.encoding import (
    kind_of,
    label_of,
    open_encoding,
    shift_of,
    unpack,
)
from scalegpm_compiler.library.graph import (
    ROOTS,
    degree,
    neighbours,
    open_graph,
    popcount,
    prefetch_row,
)
from scalegpm_compiler.library.prelude import advance, entry, inlined, native, pointer, rank
from scalegpm_compiler.library.random_stream import stream_for, uniform
from scalegpm_compiler.library.routes import worth_by_way_of, write_skeleton
from scalegpm_compiler.library.sampling import draw_roots
from scalegpm_compiler.library.trees import draw_tree, weigh_vertex
from scalegpm_runtime.abi.convention import BATCH, CensusSlot, Job, Slot, Status

WORTH, ARCS = 1, 2
# Where the tree's vertices have more arcs than this, a few of them stand for all.
MOST_MARKED, PROBES = 4096, 32


@native
def credit_last(classifier, row, vertices, arcs):
    """Credits last vertices with this row: so many with all their arcs, and so many single arcs."""
    line = classify(classifier, row)
    notes = pointer(line, np.float64)
    if not notes[WORTH]:
        size = classifier.encoding.size
        skeleton = write_skeleton(classifier.encoding, classifier.shape, classifier.room)
        notes[WORTH] = worth_by_way_of(skeleton, size, size - 1, classifier.keeps, classifier.room)
        notes[ARCS] = popcount(np.uint64(skeleton[size - 1]))
    credit(classifier, line[NUMBER], notes[WORTH] * (vertices * notes[ARCS] + arcs))


@inlined
def count_rows(row, marks, counts, bit):
    """Counts the vertices of `row` by their marks and `bit`, and wipes the marks."""
    # Two counters by turns, as each addition would wait for the one before.
    for index in range(row.size):
        vertex = np.uint32(row.items[index])
        counts[2 * (marks[vertex] | bit) + (index & 1)] += 1
        marks[vertex] = 0


@inlined
def extend_plainly(graph, classifier, size):
    """With no labels and no kinds a row is a byte, and equal rows are counted first.

    The member with the most neighbours comes last, and need not mark them.
    """
    members, marks = classifier.members, pointer(classifier.marks, np.uint8)
    counts, last = advance(classifier.marks, graph.vertices), size - 1
    for position in range(last):
        if members[position] > members[last]:
            members[position], members[last] = members[last], members[position]
    for position in range(size):
        classifier.rows[position] = marks[members[position]]
        row = neighbours(graph, members[position])
        for index in range(row.size if position < last else 0):
            marks[np.uint32(row.items[index])] |= np.uint8(1 << position)
    for position in range(size):
        # The members are no last vertices, though the last member's row is about to count them.
        counts[2 << last] -= classifier.rows[last] >> position & 1
        marks[members[position]] = 0
    count_rows(neighbours(graph, members[last]), marks, counts, 1 << last)
    for position in range(last):
        count_rows(neighbours(graph, members[position]), marks, counts, np.int64(0))
    sign(classifier)
    for last_row in range(1 << size):
        count = counts[2 * last_row] + counts[2 * last_row + 1]
        counts[2 * last_row] = counts[2 * last_row + 1] = 0
        if count and last_row:
            graph.scratch[0] += 60
            credit_last(classifier, last_row, np.float64(count), 0.0)


@inlined
def extend(graph, classifier, size):
    encoding, members, marks = classifier.encoding, classifier.members, classifier.marks
    for position in range(size):
        member = members[position]
        classifier.rows[position] = marks[member] | label_of(encoding, member)
        for arc in range(graph.offsets[member], graph.offsets[member + 1]):
            marks[graph.targets[arc]] |= kind_of(encoding, arc) << shift_of(encoding, position)
    for position in range(size):
        marks[members[position]] = 0
    sign(classifier)
    for position in range(size):
        for arc in range(graph.offsets[members[position]], graph.offsets[members[position] + 1]):
            vertex = graph.targets[arc]
            if marks[vertex]:
                graph.scratch[0] += 30
                credit_last(classifier, marks[vertex] | label_of(encoding, vertex), 1.0, 0.0)
                marks[vertex] = 0


@native
def row_of(graph, classifier, vertex, position):
    """The row of `vertex` after the members before `position`, or 0 if it is one of them."""
    encoding, around = classifier.encoding, neighbours(graph, vertex)
    row = label_of(encoding, vertex)
    for earlier in range(position):
        member = classifier.members[earlier]
        if member == vertex:
            return np.int64(0)
        place = rank(around, member)
        if place < around.size and around.items[place] == member:
            kind = encoding.reverses[kind_of(encoding, graph.offsets[vertex] + place)]
            row |= np.int64(kind) << shift_of(encoding, earlier)
    return row


@inlined
def probe(graph, classifier, size, rng, arcs):
    members = classifier.members
    for position in range(size):
        classifier.rows[position] = row_of(graph, classifier, members[position], position)
    sign(classifier)
    for turn in range(PROBES):
        index, position = np.int64(uniform(rng, 16 + turn, np.float64(arcs))), np.int64(0)
        while index >= degree(graph, members[position]):
            index -= degree(graph, members[position])
            position += 1
        vertex = np.int64(graph.targets[graph.offsets[members[position]] + index])
        row = row_of(graph, classifier, vertex, size)
        if row:
            credit_last(classifier, row, 0.0, arcs / PROBES)
    graph.scratch[0] += 20 * size * PROBES


@entry
def draw_subgraphs(arrays, job):
    """The second word of the scratch memory counts the trees that are kept."""
    graph = open_graph(arrays, job)
    classifier = open_classifier(graph, arrays, job)
    encoding, members = classifier.encoding, classifier.members
    size = encoding.size - 1
    for number in range(job[Job.CURSOR], job[Job.END]):
        rng = stream_for(job[Job.SEED], number)
        turn = (number - job[Job.CURSOR]) % BATCH
        if turn == 0:
            draw_roots(graph, every_vertex(graph), 1, number)
        members[0] = graph.scratch[ROOTS + turn]
        graph.scratch[0] += 60
        if not draw_tree(graph, rng, members, classifier.room, size, classifier.keeps):
            continue
        arcs = np.int64(0)
        for position in range(size):
            arcs += degree(graph, members[position])
            prefetch_row(neighbours(graph, members[position]))
        graph.scratch[1] += 1
        if arcs > MOST_MARKED:
            probe(graph, classifier, size, rng, arcs)
        elif encoding.label_bits or encoding.kind_bits > 1:
            graph.scratch[0] += 3 * arcs
            extend(graph, classifier, size)
        else:
            graph.scratch[0] += 2 * (arcs + (1 << size))
            extend_plainly(graph, classifier, size)
        if is_full(classifier):
            return Status.STOPPED
        settle(classifier, 1.0 / arcs)
    job[Job.CURSOR] = job[Job.END]
    return Status.DONE


@entry
def weigh(arrays, job):
    """Stage n weighs the trees with n vertices below their root. The last gives their total."""
    graph, stage = open_graph(arrays, job), job[Job.ARGUMENT]
    largest, totals = open_encoding(arrays).size - 2, pointer(graph.shared, np.float64)
    if stage <= largest:
        for vertex in range(job[Job.CURSOR], job[Job.END]):
            weigh_vertex(graph, vertex, stage, stage == largest)
    else:
        for vertex in range(1, graph.vertices):
            totals[vertex] += totals[vertex - 1]
        pointer(arrays[Slot.OUT], np.float64)[0] = totals[graph.vertices - 1]
    return Status.DONE


@entry
def measure_caps(arrays, job):
    """For a range of keys, the most that an arc can be worth."""
    classifier = open_classifier(open_graph(arrays, job), arrays, job)
    encoding, room = classifier.encoding, classifier.room
    keys, caps = pointer(arrays[CensusSlot.SHAPES], np.int64), classifier.figures
    for number in range(job[Job.CURSOR], job[Job.END]):
        unpack(encoding, advance(keys, number * encoding.words), classifier.shape)
        skeleton = write_skeleton(encoding, classifier.shape, room)
        for last in range(encoding.size):
            worth = worth_by_way_of(skeleton, encoding.size, last, classifier.keeps, room)
            caps[number] = max(caps[number], worth)
    return Status.DONE


@entry
def count_shapes(arrays, job):
    """Counts a range of shapes, given as rows, by their patterns."""
    classifier = open_classifier(open_graph(arrays, job), arrays, job)
    size, shapes = classifier.encoding.size, pointer(arrays[CensusSlot.SHAPES], np.int64)
    for number in range(job[Job.CURSOR], job[Job.END]):
        for position in range(size):
            classifier.rows[position] = shapes[number * size + position]
        sign(classifier)
        credit(classifier, classify(classifier, classifier.rows[size - 1])[NUMBER], 1.0)
    settle(classifier, 1.0)
    return Status.DONE
