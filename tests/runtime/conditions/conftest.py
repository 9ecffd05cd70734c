import numpy as np
import pytest

import scalegpm
from scalegpm._bound import bind
from scalegpm._query import Query
from scalegpm_compiler.build.machine_code import machine_code
from scalegpm_compiler.build.target import running_target
from scalegpm_compiler.pattern import automorphism_count, parse_pattern
from scalegpm_runtime.abi.convention import CONDITION_WORDS
from scalegpm_runtime.abi.native import Library

_ENTRY = """
import numpy as np
from scalegpm_compiler.library.conditions import passes
from scalegpm_compiler.library.prelude import entry, pointer

@entry
def put(arrays, job):
    program, offsets = pointer(arrays[0], np.int64), pointer(arrays[1], np.int64)
    targets, mapping = pointer(arrays[2], np.int32), pointer(arrays[3], np.int32)
    work, stop = pointer(arrays[4], np.int64), pointer(arrays[5], np.int64)
    return np.int64(passes(program, offsets, targets, mapping, work, stop))
"""


@pytest.fixture(scope="session")
def passes():
    """The kernels' own test of one mapping."""
    library = Library(machine_code(_ENTRY, running_target()))

    def passes(graph, program, mapping, stop=0):
        csr, work = graph._csr, np.full(CONDITION_WORDS, 12345)
        arrays = csr.offsets, csr.neighbours, np.array(mapping, np.int32), work, np.array([stop])
        return bool(library.call("put", [program, *arrays], 0))

    return passes


@pytest.fixture(scope="session")
def count(passes):
    """Counts by the plainest reading of a binding, with no plan."""

    def count(source, spec, where=None, counted="subgraphs"):
        graph = scalegpm.load(source, directed=source.is_directed())
        bound = bind(Query(parse_pattern(spec), counted, where), graph)
        found = _mappings(graph, bound.query.form, bound.binding, counted == "homomorphisms")
        if bound.binding and bound.binding.program is not None:
            found = [one for one in found if passes(graph, bound.binding.program, one)]
        assert not (found and bound.is_empty)
        symmetries = automorphism_count(bound.query.form) if counted == "subgraphs" else 1
        assert len(found) % symmetries == 0
        return len(found) // symmetries

    return count


def _mappings(graph, form, binding, repeats):
    csr = graph._csr
    sources = np.repeat(np.arange(csr.vertices), np.diff(csr.offsets)).tolist()
    arcs = {
        ends: arc for arc, ends in enumerate(zip(sources, csr.neighbours.tolist(), strict=True))
    }

    def suits(p, u, q, v):
        if (u, v) not in arcs:
            return not form.adjacency[p] >> q & 1 and (repeats or u != v)
        if form.checked[p] >> q & 1:
            forwards = binding.accepts[32 * int(binding.kinds[arcs[u, v]]) + p] >> q & 1
            assert forwards == binding.accepts[32 * int(binding.kinds[arcs[v, u]]) + q] >> p & 1
            return forwards
        return not form.forbidden[p] >> q & 1

    found = [{}]
    order = [0]
    for p in order:
        order += [q for q in range(form.size) if form.adjacency[p] >> q & 1 and q not in order]
        able = [
            u for u in range(csr.vertices) if not form.labels_of(p) or binding.allowed[u] >> p & 1
        ]
        found = [
            {**image, p: u}
            for image in found
            for u in able
            if all(suits(p, u, q, v) for q, v in image.items())
        ]
    return [[image[p] for p in range(form.size)] for image in found]
