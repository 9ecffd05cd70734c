"""Proposes the patterns that are one step larger than a frequent one: by an edge, or, if they are
induced, by a vertex with all of its edges.
"""

from typing import NamedTuple

import numpy as np

from scalegpm_compiler.library.forms import (
    FORM_WORDS,
    ROOM,
    decode,
    encode,
    join,
    label_of,
    open_form,
)
from scalegpm_compiler.library.graph import is_raised
from scalegpm_compiler.library.prelude import advance, entry, inlined, pointer
from scalegpm_compiler.library.relations import ones, open_level, open_relations
from scalegpm_compiler.library.row_sets import add_row, row_at


class Growth(NamedTuple):
    relations: object
    by_label: object  # the frequent relations from label l are by_label[l] to by_label[l + 1]
    candidates: object
    form: object
    choices: object  # for each vertex, the relation that joins it to the new one, or -1


@inlined
def propose(growth, size):
    """False if the set of candidates is full."""
    encode(growth.form, size, (1 << size) - 1)
    return add_row(growth.candidates, growth.form.code) >= 0


@inlined
def next_attachment(growth, first, new):
    """Steps through the ways to join the vertices after `first` to `new`, like an odometer."""
    form, choices = growth.form, growth.choices
    for vertex in range(first + 1, new):
        label = label_of(form, vertex)
        for relation in range(
            max(choices[vertex] + 1, growth.by_label[label]), growth.by_label[label + 1]
        ):
            key = row_at(growth.relations.keys, relation)
            if key[2] == label_of(form, new):
                choices[vertex] = relation
                join(form, vertex, new, np.int64(key[1]))
                return True
        choices[vertex] = -1
        join(form, vertex, new, np.int64(0))
    return False


@inlined
def add_vertex(growth, size, vertex, key, induced):
    """Joins a new vertex to `vertex`. In an induced pattern, also to any set of later ones."""
    form = growth.form
    for other in range(size):
        growth.choices[other] = -1
        join(form, other, size, np.int64(key[1] if other == vertex else 0))
    form.cells[size * (ROOM + 1)] = key[2] + 1
    while propose(growth, size + 1) and not is_raised(growth.relations.stop):
        if not (induced and next_attachment(growth, vertex, size)):
            return True
    return False


@inlined
def close_cycles(growth, size, vertex, key):
    form = growth.form
    for other in range(vertex):
        if form.cells[vertex * ROOM + other] == 0 and label_of(form, other) == key[2]:
            join(form, vertex, other, np.int64(key[1]))
            if not propose(growth, size):
                return False
            join(form, vertex, other, np.int64(0))
    return True


@entry
def grow(arrays, job):
    """Grows the parents from `job[3]` to `job[4]`, and returns the first that it did not finish.

    The job begins with the least support, the most vertices, and whether patterns are induced.
    """
    relations, parents = open_relations(arrays), open_level(arrays, 8)
    by_label, scratch = pointer(arrays[12], np.int64), pointer(arrays[13], np.int64)
    form = open_form(scratch, parents.codes[2])
    candidates = pointer(arrays[11], np.int32)
    growth = Growth(relations, by_label, candidates, form, advance(scratch, FORM_WORDS))
    for parent in range(job[3], job[4]):
        size = decode(form, row_at(parents.codes, parent))
        domain = advance(parents.domains, parents.starts[parent])
        for vertex in range(size):
            label = label_of(form, vertex)
            for relation in range(by_label[label], by_label[label + 1]):
                sources = advance(relations.sources, relations.first_words[relation])
                able = np.int64(0)
                for word in range(relations.words[label]):
                    able += ones(domain[word] & sources[word])
                if is_raised(relations.stop):
                    return parent
                if able < job[0]:
                    continue
                key = row_at(relations.keys, relation)
                if size < job[1] and not add_vertex(growth, size, vertex, key, job[2] != 0):
                    return parent
                if not job[2] and not close_cycles(growth, size, vertex, key):
                    return parent
            domain = advance(domain, relations.words[label])
    return job[4]
