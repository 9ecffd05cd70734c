import networkx as nx
import numpy as np
import pytest

from benchmarks.fuzz_readers import is_sound
from scalegpm._loading import load
from scalegpm._provider import provider
from scalegpm_compiler.build.machine_code import machine_code
from scalegpm_compiler.build.target import running_target
from scalegpm_runtime.abi.native import Library
from scalegpm_runtime.errors import GraphError
from scalegpm_runtime.graph.summary import degeneracy

CHECK = """
import numpy as np
from scalegpm_compiler.library.ordering import is_simple_and_symmetric
from scalegpm_compiler.library.prelude import entry, pointer

@entry
def check(arrays, job):
    offsets, neighbours = pointer(arrays[0], np.int64), pointer(arrays[1], np.int32)
    uppers = pointer(arrays[2], np.int64)
    return is_simple_and_symmetric(job[0], job[1], offsets, neighbours, uppers)
"""


@pytest.mark.parametrize("spread", [1, 300, 10**15])
def test_any_pairs_become_a_simple_graph_in_degree_order(edges_of, spread):
    chance = np.random.default_rng(spread)
    for _ in range(60):
        pairs = chance.integers(0, chance.integers(1, 40), (chance.integers(3, 300), 2)) * spread
        graph, expected = load(pairs), edges_of(pairs.tolist())
        assert is_sound(graph)
        assert edges_of(graph) == expected
        assert graph.self_loops == (pairs[:, 0] == pairs[:, 1]).sum()
        assert graph.self_loops + graph.duplicates + graph.edges == len(pairs)


def test_the_numbering_depends_on_neither_the_rows_order_nor_the_ids_size():
    pairs = np.random.default_rng(0).integers(0, 30_000, (150_000, 2))
    plain, moved = load(pairs), load(pairs[::-1, ::-1] * 10**12 - 10**15)
    assert np.array_equal(plain._csr.neighbours, moved._csr.neighbours)
    assert np.array_equal(plain._names * 10**12 - 10**15, moved._names)


@pytest.mark.parametrize("source", [[], [(1, 1)], nx.empty_graph(3), np.empty((0, 2))])
def test_a_graph_without_edges_loads_with_a_warning(source):
    graph = load(source)
    assert (graph.vertices, graph.edges) == (0, 0)
    assert "no edges" in graph.warnings[-1]


def test_degeneracy_is_the_largest_core_number():
    for seed in range(20):
        graph = nx.gnm_random_graph(40, 10 + 20 * seed, seed)
        assert degeneracy(load(graph)._csr, provider()) == max(nx.core_number(graph).values())


def test_the_check_of_a_callers_csr_passes_a_sound_one_and_no_changed_one():
    library = Library(machine_code(CHECK, running_target()))
    matrix = nx.to_scipy_sparse_array(nx.gnm_random_graph(12, 25, 0))
    arrays = [matrix.indptr.astype(np.int64), matrix.indices.astype(np.int32)]

    def passes():
        return library.call("check", [*arrays, np.empty(12, np.int64)], 12, matrix.nnz)

    assert passes()
    for array in arrays:
        for index, sound in enumerate(array.tolist()):
            for value in {-(2**31), -1, *range(14), sound + 1, 2**31 - 1} - {sound}:
                array[index] = value
                assert not passes()
            array[index] = sound


def test_the_demo_is_a_fixed_clustered_graph_with_hubs(as_networkx):
    graph = load("demo")
    assert (graph.vertices, graph.edges, graph.warnings) == (121_529, 10**6, ())
    assert np.diff(graph._csr.offsets)[-3:].tolist() == [1407, 1512, 1803]
    assert nx.average_clustering(as_networkx(load("demo:5k"))) > 0.2


@pytest.mark.parametrize(("source", "edges"), [("demo:100", 100), ("demo:0.02M", 20_000)])
def test_the_demo_has_as_many_edges_as_asked(source, edges):
    assert load(source).edges == edges


@pytest.mark.parametrize("source", ["demo:", "demo:big", "demo:3", "demo:1000G"])
def test_a_demo_of_a_senseless_size_is_refused(source):
    with pytest.raises(GraphError, match=source):
        load(source)
