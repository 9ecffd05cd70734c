import itertools
import math
import pickle
import random

import networkx as nx
import pytest

import scalegpm
from scalegpm._provider import provider
from scalegpm_runtime.candidates import search
from scalegpm_runtime.drive import costs
from scalegpm_runtime.drive.deadline import stop_after
from scalegpm_runtime.drive.exact import Units, count_alone
from scalegpm_runtime.drive.work import Flag
from tests import oracle
from tests.pipelines import pipeline


def search_for(graph, spec, **options):
    """The search's counting and its graph, or None if it takes no part."""
    stages = pipeline(graph, spec, filters=True, **options)
    more = stages.strategies().more_counters
    found = [one for one in (more.plan() if more else ()) if one.parts[0].kernel == search.KERNEL]
    return (found[0], stages.context().graph) if found else None


def units_of(counting, graph, wanted):
    return Units(counting.parts[0], graph, wanted, search.KERNEL.name)


def searched(graph, spec, **options):
    """The same in one unit, and with each root split among as many as there can be."""
    if not (found := search_for(graph, spec, **options)):
        return None
    works = [units_of(*found, wanted) for wanted in (1, 1e9)]
    (embeddings,) = {work.hand(provider(), Flag(0))((0, work.units))[1] for work in works}
    assert embeddings % found[0].divisor == 0
    return embeddings // found[0].divisor


def labelled_spec(pattern, labels):
    return oracle.spec(pattern) + "".join(f" {u}:{label}" for u, label in labels.items())


def with_hubs(seed, hubs=4, others=12):
    rng, graph = random.Random(seed), nx.gnm_random_graph(hubs + others, others, seed)
    pairs = itertools.product(range(hubs), range(hubs, hubs + others))
    graph.add_edges_from(pair for pair in pairs if rng.random() < 0.55)
    return graph


def test_every_small_pattern_equals_the_oracle():
    graph = oracle.uneven_graph(9, 1)
    loaded = scalegpm.load(graph)
    for pattern in oracle.connected_patterns(6):
        found = searched(loaded, oracle.spec(pattern))
        assert (found or 0) == oracle.matches(graph, pattern), oracle.spec(pattern)


def test_queries_with_labels_and_arrows_equal_the_oracle():
    found = 0
    for seed in range(150):
        graph = oracle.random_graph(seed % 8, directed=seed % 2 == 0)
        query = oracle.random_query(seed, directed=seed % 2 == 0)
        if (count := searched(graph, query.spec)) is not None:
            assert count == oracle.count(graph, query), query.spec
            found += count > 0
    assert found > 30


@pytest.mark.parametrize(
    "pattern",
    [
        nx.cycle_graph(8),
        nx.ladder_graph(4),
        nx.cubical_graph(),
        nx.complete_bipartite_graph(2, 4),
        nx.balanced_tree(2, 2),
        nx.Graph([(0, 1), (0, 2), (0, 3), (1, 4), (2, 5), (3, 6), (4, 7), (5, 7), (6, 7)]),
        nx.Graph([(0, 1), (0, 2), (1, 3), (2, 3), (0, 4), (0, 5), (4, 6), (5, 6), (3, 7)]),
    ],
    ids=oracle.spec,
)
def test_symmetric_patterns_among_hubs_equal_the_oracle(pattern):
    graph = with_hubs(3, others=9)
    assert searched(graph, oracle.spec(pattern)) == oracle.matches(graph, pattern) > 0


def test_large_queries_among_hubs_equal_the_loops():
    for seed in range(12):
        graph = with_hubs(seed, 5, 22)
        labels = {v: "xyz"[v % (1 + seed % 3)] for v in graph}
        nx.set_node_attributes(graph, labels, "label")
        taken = [0, *(v for _, v in itertools.islice(nx.dfs_edges(graph, 0), 9 + seed % 3))]
        spec = labelled_spec(graph.subgraph(taken), {v: labels[v] for v in taken})
        stages = pipeline(graph, spec, exact=True, backend="interpreter")
        loops, prepared = stages.strategies().counters[0], stages.context().graph
        expected = count_alone(loops, prepared, provider(), Flag(0), [costs.INTERPRETER])
        assert searched(graph, spec) == expected > 0, spec


@pytest.mark.parametrize(
    ("spec", "options"),
    [
        ("induced a-b-c", {}),
        ("a-b-c", {"homomorphisms": True}),
        ("a-b-c", {"where": "a.degree < c.degree"}),
        ("a-b-c", {"where": "a.degree >= 5"}),
    ],
)
def test_it_takes_no_part_where_more_is_asked_than_edges(spec, options):
    assert search_for(with_hubs(0), "a-b-c")
    assert search_for(with_hubs(0), spec, **options) is None


def test_it_takes_no_part_without_room(monkeypatch):
    monkeypatch.setattr(search, "ROW_BYTES", 100)
    assert search_for(with_hubs(0), "a-b-c") is None


@pytest.mark.parametrize(
    ("leaves", "chosen"),
    [(13, [11]), (230, [8]), (240, [8]), (3000, [5, 5, 5, 4])],
    ids=["more than a group holds", "just within a word", "just past a word", "past 128 bits"],
)
def test_many_leaves_of_one_hub(leaves, chosen):
    graph = nx.star_graph(leaves * len(chosen))
    nx.set_node_attributes(graph, {v: "wxyz"[v % len(chosen)] for v in graph}, "label")
    labels = ["wxyz"[at] for at, count in enumerate(chosen) for _ in range(count)]
    spec = labelled_spec(nx.star_graph(len(labels)), dict(enumerate(labels, 1)))
    assert searched(graph, spec) == math.prod(math.comb(leaves, count) for count in chosen)


@pytest.mark.parametrize("pattern", [nx.complete_graph(32), nx.cycle_graph(32)], ids=len)
def test_32_vertices_with_many_automorphisms_are_found_once(pattern):
    if pattern.size() > 32:
        # Labels in pairs keep it from trying every subset.
        nx.set_node_attributes(pattern, {v: f"x{v // 2}" for v in pattern}, "label")
    labels = nx.get_node_attributes(pattern, "label")
    assert searched(pattern, labelled_spec(pattern, labels)) == 1


def test_a_group_too_large_to_list_is_left_at_its_twins():
    spider = nx.Graph([edge for leg in range(1, 7) for edge in ((0, leg), (leg, leg + 6))])
    graph = nx.Graph([edge for leg in range(1, 9) for edge in ((0, leg), (leg, leg + 8))])
    assert searched(graph, oracle.spec(spider)) == math.comb(8, 6)


def test_a_search_that_is_stopped_goes_on_from_there():
    work, stop = units_of(*search_for(nx.complete_graph(13), "9-cycle"), 150), Flag(0)
    hand, units = work.hand(provider(), stop), work.units
    reached = total = stops = 0
    while reached < units:
        with stop_after(1e-4 * 2**stops, stop):
            reached, count = hand((reached, units))
        total, stops = total + count, stops + 1
    assert total == math.perm(13, 9)
    assert stops > 1


def test_another_process_searches_alike():
    graph = with_hubs(1)
    counting, prepared = search_for(graph, "house")
    counting = pickle.loads(pickle.dumps(counting))
    expected = oracle.matches(graph, nx.house_graph())
    assert count_alone(counting, prepared, provider(), Flag(0)) == expected > 0


@pytest.mark.parametrize("threads", [1, 3])
def test_it_takes_over_from_loops_that_would_not_end(count_on_candidates, threads):
    """The loops count two of these eight leaves, and meet the others one by one."""
    graph = nx.complete_bipartite_graph(8, 200)
    nx.set_node_attributes(graph, {v: f"x{v}" if v < 8 else "y" for v in graph}, "label")
    nx.add_path(graph, range(8))
    pattern = nx.path_graph(8)
    pattern.add_edges_from((u, u + 8) for u in range(8))
    spec = labelled_spec(pattern, {u: f"x{u}" if u < 8 else "y" for u in pattern})
    result = count_on_candidates(graph, spec, exact=True, threads=threads)
    assert result.count == math.perm(200, 8)
