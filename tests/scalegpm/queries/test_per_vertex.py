import collections
import csv
import math

import networkx as nx
import numpy as np
import pytest
from click.testing import CliRunner

import scalegpm
from scalegpm._per_vertex import write_per_vertex
from scalegpm.cli import main
from tests import oracle


def expected(graph, query, where=None, counted="subgraphs"):
    """The matches in which each vertex is in each orbit, which goes by its first vertex."""
    moves, names = oracle.symmetries(query), query.vertices
    mappings = oracle.all_mappings(graph, query, where, repeats=counted == "homomorphisms")
    if counted == "subgraphs":
        mappings = {
            frozenset(tuple(one[move[v]] for v in names) for move in moves): one for one in mappings
        }.values()
    orbit = {vertex: min(move[vertex] for move in moves) for vertex in names}
    return collections.Counter((one[v], orbit[v]) for one in mappings for v in names)


def found(result):
    rows = result.per_vertex.ravel().tolist()
    assert all(low == count == high for *_, count, low, high in rows)
    return {(vertex, orbit): count for vertex, orbit, count, _, _ in rows if count}


@pytest.mark.parametrize("counted", ["subgraphs", "embeddings", "homomorphisms"])
def test_exact_counts_equal_the_oracle(counted):
    options, matched = {} if counted == "subgraphs" else {counted: True}, 0
    for seed in range(25):
        graph = oracle.random_graph(seed % 8, 12, directed=seed % 2 == 0)
        query = oracle.random_query(seed, directed=seed % 2 == 0, labelled=seed % 3 > 0)
        result = scalegpm.count(graph, query.spec, exact=True, per_vertex=True, **options)
        assert found(result) == expected(graph, query, counted=counted), query.spec
        matched += result.count > 0
    assert matched > 10


@pytest.mark.parametrize("induced", [False, True])
def test_the_orbits_of_every_pattern_of_four_vertices(count_on_candidates, induced):
    graph = oracle.uneven_graph(14, 2)
    for pattern in oracle.connected_patterns(4):
        edges = [oracle.Edge("abcd"[u], "abcd"[v]) for u, v in pattern.edges]
        query = oracle.Query(edges, induced=induced)
        result = count_on_candidates(graph, query.spec, exact=True, per_vertex=True, threads=2)
        assert found(result) == expected(graph, query), query.spec


def test_a_condition_keeps_the_orbits_of_the_pattern():
    graph = oracle.random_graph(1, directed=False)
    query = oracle.Query([oracle.Edge(*pair) for pair in ("ab", "bc")])
    result = scalegpm.count(graph, query.spec, where="a.age > 30", exact=True, per_vertex=True)
    assert found(result) == expected(graph, query, lambda m: m.a.get("age", 0) > 30) != {}


def test_a_count_past_64_bits_is_a_python_integer(count_on_candidates):
    result = count_on_candidates(nx.star_graph(2000), "9-star", exact=True, per_vertex=True)
    counts = set(result.per_vertex["count"].ravel())
    assert counts == {0, math.comb(2000, 9), math.comb(1999, 8)}


@pytest.fixture(scope="module")
def clustered():
    return scalegpm.load(nx.powerlaw_cluster_graph(300, 4, 0.6, seed=2))


def test_estimates_are_unbiased_and_their_intervals_cover(count_on_candidates, clustered):
    truth = count_on_candidates(clustered, "house", exact=True, per_vertex=True).per_vertex["count"]
    options = {"method": "ns", "error": 0.4, "confidence": 0.9, "seed": 1, "per_vertex": True}
    result = count_on_candidates(clustered, "house", **options)
    count, low, high = (result.per_vertex[name] for name in ("count", "low", "high"))
    assert result.converged
    assert np.mean(low < high) > 0.5
    assert np.mean((truth < low) | (high < truth)) <= 0.1
    assert np.all((5 * count <= 7 * low) & (5 * count >= 3 * high))
    assert abs(np.mean(count[truth > 50] / truth[truth > 50]) - 1) < 0.015
    again = count_on_candidates(clustered, "house", threads=3, **options)
    assert np.array_equal(again.per_vertex, result.per_vertex)


@pytest.mark.parametrize("budget", [{"samples": 20, "method": "ns"}, {"time": 1e-4, "exact": True}])
def test_a_budget_that_ends_leaves_true_bounds_and_says_so(count_on_candidates, clustered, budget):
    truth = count_on_candidates(clustered, "house", exact=True, per_vertex=True).per_vertex["count"]
    result = count_on_candidates(clustered, "house", per_vertex=True, seed=1, **budget)
    assert not result.converged
    assert "less exact than asked" in result.warnings[-1]
    records = result.per_vertex
    assert np.mean((truth < records["low"]) | (records["high"] < truth)) <= 0.01


def test_a_budget_that_is_spent_whole_converges_if_every_row_is_within_the_error(
    count_on_candidates,
):
    options = {"method": "ns", "samples": 20_000, "seed": 1, "where": "all(degree > 0)"}
    result = count_on_candidates(nx.complete_graph(12), "4-path", per_vertex=True, **options)
    low, high = result.per_vertex["low"], result.per_vertex["high"]
    assert np.all((low >= 980) & (low <= 990) & (high >= 990) & (high <= 1000))
    assert result.converged
    assert not result.warnings


def test_the_command_writes_one_file_for_all_its_patterns(tmp_path):
    (tmp_path / "edges.txt").write_text("1 2\n2 3\n3 1\n3 4\n")
    out, patterns = tmp_path / "counts.csv", ["a-b-c-a", "x-y-z"]
    arguments = ["count", str(tmp_path / "edges.txt"), *patterns, "--homomorphisms", "--per-vertex"]
    assert CliRunner().invoke(main, [*arguments, str(out)]).exit_code == 0
    header, *rows = csv.reader(out.read_text().splitlines())
    assert header == ["vertex", "pattern", "orbit", "count", "low", "high"]
    assert len(rows) == 4 * 3
    assert rows[0] == ["1", "a-b a-c b-c", "a", "6", "6", "6"]
    assert ["3", "x-y y-z", "y", "9", "9", "9"] in rows

    refused = CliRunner().invoke(main, [*arguments, str(tmp_path / "no" / "counts.csv")])
    assert refused.exit_code == 2
    assert "there is no folder" in refused.stderr
    refused = CliRunner().invoke(main, [*arguments, arguments[1]])
    assert "is the graph itself" in refused.stderr


def test_the_file_tells_an_induced_pattern_from_a_plain_one(count_on_candidates, tmp_path):
    specs = ["wedge", "induced wedge", "induced a-b b-c"]
    options = {"exact": True, "per_vertex": True}
    results = [count_on_candidates(nx.path_graph(3), spec, **options) for spec in specs]
    write_per_vertex(results, tmp_path / "counts.csv")
    rows = csv.DictReader((tmp_path / "counts.csv").read_text().splitlines())
    assert {row["pattern"] for row in rows} == set(specs)
