import gc
import pickle
import random
import weakref

import networkx as nx
import numpy as np
import pytest

import scalegpm
from benchmarks.fuzz_readers import is_sound
from scalegpm import GraphError, load


def change(model, chance, name, with_data):
    """Changes a networkx multigraph at random, and returns the same change as keywords."""

    def pair():
        return name(chance.randrange(24)), name(chance.randrange(24))

    present = list(model.edges())
    remove = chance.sample(present, chance.randint(0, len(present) // chance.choice([1, 4, 20])))
    remove = [ends[:: chance.choice([1, 1, -1])] for ends in [*remove, pair()]]
    add = [pair() for _ in range(chance.choice([0, 1, 5, 30]))] + remove[: chance.randint(0, 2)]
    if with_data:
        add = [(*ends, {"weight": chance.random(), "new": "x"}) for ends in add]
    for ends in remove:
        while model.has_edge(*ends):
            model.remove_edge(*ends)
    model.add_edges_from(add)
    return {"add": add, "remove": remove}


@pytest.mark.parametrize("name", [int, "v{}".format], ids=["numbers", "names"])
@pytest.mark.parametrize("directed", [False, True])
def test_an_updated_graph_equals_one_loaded_afresh(
    tmp_path, random_multigraph, data_of, edges_of, directed, name
):
    for seed in range(15):
        chance, model = random.Random(seed), random_multigraph(seed, directed, name)
        graph = load(model)
        for _ in range(6):
            graph = graph.update(**change(model, chance, name, chance.random() < 0.5))
            assert is_sound(graph, data=False)
            assert edges_of(graph) == edges_of(model), seed
            if chance.random() < 0.3:
                graph.save(tmp_path / "saved.sgpm")
                graph = load(tmp_path / "saved.sgpm")
        assert data_of(graph) == data_of(model), seed


def test_counts_after_updates_equal_those_of_a_graph_loaded_afresh():
    model, chance = nx.MultiGraph(nx.gnm_random_graph(24, 120, 1)), random.Random(1)
    graph, counts = load(model), set()
    for _ in range(12):
        graph = graph.update(**change(model, chance, int, False))
        simple = nx.Graph(edge for edge in model.edges() if edge[0] != edge[1])
        count = scalegpm.count(graph, "triangle", exact=True).count
        assert count == scalegpm.count(model, "triangle", exact=True).count
        assert count == sum(nx.triangles(simple).values()) // 3
        counts.add(count)
    assert len(counts) > 4


def test_the_old_graph_stays_and_the_new_one_tells_what_did_not_apply(edges_of):
    old = pickle.loads(pickle.dumps(load([(1, 2), (2, 3)])))
    new = old.update(add=np.array([[2, 1], [4, 4], [3, 4]]), remove=[("3", "2"), (1, 9)])
    assert edges_of(old) == edges_of([(1, 2), (2, 3)])
    assert edges_of(new) == edges_of([(1, 2), (3, 4)])
    assert new.warnings == (
        "remove: the graph lacks 1 of these 2 edges, such as (1, 9)",
        "the update: dropped 1 self-loop and 1 repeated edge",
    )
    assert (new.self_loops, new.duplicates, old.update().edges) == (1, 1, 2)


def test_what_is_added_brings_its_labels(data_of):
    more = nx.Graph([("c", "d", {"label": "new"})])
    more.nodes["d"]["label"] = "z"
    graph = load([("a", "c")], labels={"a": "x", "c": "y"}).update(add=more)
    vertices, rows = data_of(graph)
    assert vertices == {"a": {"label": "x"}, "c": {"label": "y"}, "d": {"label": "z"}}
    assert rows == {frozenset("ac"): [[]], frozenset("cd"): [[("label", "new")]]}


def test_a_run_of_updates_does_not_hold_the_graphs_between():
    graph = load([(0, 1, {"time": 0})]).update(add=[(1, 2)])
    between = weakref.ref(graph._csr)
    graph = graph.update(add=[(2, 3)])
    gc.collect()
    assert between() is None
    assert len(graph._edge_data.ways) == 3


@pytest.mark.parametrize(
    "add, message",
    [((1, 2), "add: item 0 is 1"), ("a.txt", "give pairs"), (nx.path_graph(2), "is undirected")],
)
def test_what_is_no_list_of_arcs_is_refused(add, message):
    with pytest.raises(GraphError, match=message):
        load([(1, 2)], directed=True).update(add=add)


def test_an_attribute_in_another_letter_case_joins_the_one_that_it_can_only_be(data_of):
    graph = load([(1, 2, {"weight": 1, "k": 1, "K": 2})], vertex_data={1: {"age": 3}})
    added = nx.Graph([(2, 3, {"WEIGHT": 5, "K": 4})])
    added.nodes[3]["Age"] = 7
    vertices, rows = data_of(graph.update(add=added))
    assert (vertices[3], rows[frozenset((2, 3))]) == ({"age": 7}, [[("K", 4), ("weight", 5)]])
    _, rows = data_of(graph.update(add=[(2, 3, {"WEIGHT": 5, "weight": 6})]))
    assert rows[frozenset((2, 3))] == [[("WEIGHT", 5), ("weight", 6)]]
