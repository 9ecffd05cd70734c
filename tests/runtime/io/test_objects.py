import copy
import pickle
from types import SimpleNamespace

import igraph
import networkx as nx
import numpy as np
import pandas as pd
import polars as pl
import pytest
import scipy.sparse

from scalegpm._loading import load
from scalegpm_runtime.errors import GraphError


def test_a_graph_passes_through():
    graph = load([(1, 2)])
    assert load(graph) is graph


def test_parallel_edges_count_once_with_a_notice():
    graph = load(nx.MultiGraph([(1, 2), (2, 1), (2, 3), (3, 3)]))
    assert (graph.edges, graph.duplicates, graph.self_loops) == (2, 1, 1)
    assert "1 self-loop and 1 repeated edge" in graph.warnings[0]


def test_opposite_arcs_are_one_edge_and_no_repeat():
    arcs = nx.MultiDiGraph([(1, 2), (2, 1), (2, 3), (2, 3)])
    assert (load(arcs).edges, load(arcs).duplicates) == (2, 1)
    assert load(arcs, directed=False)._directions is None


def test_directions_are_not_made_up_for_an_undirected_graph():
    with pytest.raises(GraphError, match="no directions"):
        load(nx.path_graph(3), directed=True)


def test_any_hashable_is_a_name(edges_of):
    grid = nx.grid_2d_graph(3, 3)
    assert edges_of(load(grid)) == edges_of(grid)
    assert edges_of(load(igraph.Graph.TupleList([("a", "b")]))) == edges_of([("a", "b")])


def test_the_callers_object_is_left_as_it_was():
    unsorted = scipy.sparse.csr_array(([1, 0, 1, 1], [2, 1, 2, 0], [0, 3, 3, 4]), shape=(3, 3))
    pairs = np.array([[2, 1], [1, 1], [0, 2]], np.int32)
    for source in (unsorted, pairs, pairs.tolist(), pd.DataFrame(pairs)):
        before = pickle.dumps(copy.deepcopy(source))
        load(source, directed=True)
        assert pickle.dumps(copy.deepcopy(source)) == before


def test_a_stored_zero_is_no_edge():
    graph = load(scipy.sparse.coo_array(([1, 0], ([0, 1], [1, 2])), shape=(3, 3)))
    assert graph.edges == 1
    assert "stored as zero" in graph.warnings[0]


@pytest.mark.parametrize(
    ("field", "place", "value"),
    [("indptr", 1, 10**9), ("indptr", 3, 10**9), ("indptr", 0, -5), ("indices", 0, 10**9)],
)
def test_a_callers_damaged_csr_is_refused(field, place, value):
    matrix = nx.to_scipy_sparse_array(nx.cycle_graph(3))
    getattr(matrix, field)[place] = value
    with pytest.raises(GraphError, match="damaged"):
        load(matrix)


def test_large_unsigned_ids_beside_signed_ones_stay_exact():
    table = pd.DataFrame({"a": np.array([2**64 - 1, 2**64 - 2], np.uint64), "b": [-1, -1]})
    assert set(load(table)._names) == {2**64 - 1, 2**64 - 2, -1}


def test_a_number_and_its_text_are_two_vertices_until_asked():
    table = pd.DataFrame({"a": [1, 2], "b": ["2", "3"]})
    assert "ids='text'" in load(table).warnings[0]
    assert (load(table).vertices, load(table, ids="text").vertices) == (4, 3)


def test_a_geometric_data_object_gives_its_edge_index():
    assert load(SimpleNamespace(edge_index=np.array([[0, 1, 2], [1, 2, 3]]))).edges == 3


def test_columns_of_a_wider_array_are_named_by_number():
    assert load([(9, 1, 2), (9, 2, 3)], source_column=2, target_column=3).vertices == 3


@pytest.mark.parametrize(
    ("source", "message"),
    [
        (None, "cannot read a graph from NoneType"),
        ({1: [2]}, "a dict"),
        (["ab", "bc"], "item 0"),
        ([(1, 2), (2,)], "differ in length"),
        ([[0, 1, 1], [1, 0, 1], [1, 1, 0]], "format='matrix'"),
        ([(1, 2), (None, 2)], "index 1 lacks an end"),
        ([([1], 2)], "a number or a name"),
        (np.arange(4), "shape"),
        (np.ones((5, 3)), "source_column"),
        (np.array([[1, 2, 1], [2, 3, 1], [3, 1, 1]]), "could be an adjacency matrix"),
        (np.array([[1, 2.5]]), "not a whole number"),
        (np.array([[1, 2**24]], np.float32), "float32 holds exactly"),
        (np.ma.masked_equal([[1, 2], [3, 0]], 0), "masked"),
        (pd.DataFrame({"a": [1, 2], "b": [2, None]}), "index 1 lacks an end"),
        (pd.DataFrame({"a": ["x", "y"], "b": ["y", pd.NA]}, dtype="string"), "lacks an end"),
        (pl.DataFrame({"a": [1, None], "b": [2, 3]}), "lacks an end"),
        (pd.DataFrame({"a": [1]}), "two columns"),
    ],
)
def test_an_object_that_is_no_graph_is_refused(source, message):
    with pytest.raises(GraphError, match=message):
        load(source)
