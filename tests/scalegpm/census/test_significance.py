import collections
import itertools
import json
import statistics

import networkx as nx
import numpy as np
import pytest
from click.testing import CliRunner

import scalegpm
from scalegpm._provider import provider
from scalegpm.cli import main
from scalegpm_compiler.pattern.triads import TRIADS
from scalegpm_runtime.census import null_models
from scalegpm_runtime.census.encoding import encoding_of
from scalegpm_runtime.drive.deadline import Deadline
from scalegpm_runtime.graph.edge_table import EdgeTable
from tests.scalegpm.census import brute_force

TWO_TRIANGLES = nx.disjoint_union(nx.cycle_graph(3), nx.cycle_graph(3))


def agrees(result, population):
    """With the counts in all the graphs of the null model."""
    mean, deviation = statistics.mean(population), statistics.pstdev(population)
    tail = statistics.mean(count >= result.count for count in population)
    slack = 4 / result.null**0.5
    assert result.null_mean == pytest.approx(mean, abs=slack * deviation)
    assert result.null_deviation == pytest.approx(deviation, rel=slack)
    assert result.p == pytest.approx(tail, abs=slack * (tail * (1 - tail)) ** 0.5 + 1 / result.null)
    assert result.z == pytest.approx((result.count - result.null_mean) / result.null_deviation)
    return result.exact and not any("z-scores" in one for one in result.warnings)


def test_rewiring_draws_from_the_graphs_with_those_degrees():
    # 60 hexagons and 10 pairs of triangles have six vertices of degree two.
    result = scalegpm.count(TWO_TRIANGLES, "triangle", null=200, seed=1)
    assert agrees(result, [0] * 60 + [2] * 10)
    assert scalegpm.motifs(TWO_TRIANGLES, 3, null=200, seed=1)[0].p == result.p


def test_vertex_labels_are_shuffled():
    graph = nx.path_graph(7)
    result = scalegpm.count(
        graph, "a:x-b:x", labels=dict(enumerate("xxxyyyy")), null=200, null_model="labels", seed=1
    )
    places = itertools.combinations(graph, 3)
    assert agrees(result, [len(graph.subgraph(chosen).edges) for chosen in places])


@pytest.mark.parametrize("repeats", [1, 2])
def test_the_signs_of_edges_are_shuffled(repeats):
    edges, graph = [*nx.complete_graph(5).edges], nx.MultiGraph()
    for u, v in edges * repeats:
        graph.add_edge(u, v, label="plus" if v < 4 else "minus")
    spec = "a-[plus]-b-[plus]-c-[plus]-a"
    result = scalegpm.count(graph, spec, null=200, null_model="edge-labels", seed=1)
    signed = (nx.Graph(plus) for plus in itertools.combinations(edges, 6))
    assert result.count == 4
    assert agrees(result, [sum(nx.triangles(one).values()) // 3 for one in signed])


def test_a_rewired_edge_takes_the_rows_of_one_of_its_kind():
    source = brute_force.random_graph(1, 40, 0.2, edge_labels="pq", directed=True)
    for number, (*_, data) in enumerate(source.edges(data=True)):
        data["number"] = number
    graph = scalegpm.load(source)
    encoding = encoding_of(graph, 3, by_label=False, by_edge_label=True, directed=True)
    other, _ = null_models.with_rewired_edges(graph, encoding, None, 1, provider(), Deadline(None))
    before, after = (
        [
            *zip(
                *t.ends.T.tolist(),
                t.data.labels.tolist(),
                t.data.attributes["number"].tolist(),
                strict=True,
            )
        ]
        for t in map(EdgeTable.of, (graph, other))
    )
    assert sorted(row[3:] + row[2:3] for row in before) == sorted(
        row[3:] + row[2:3] for row in after
    )
    arcs = [{row[:3] for row in rows if row[2]} for rows in (before, after)]
    assert len(arcs[0] & arcs[1]) < len(arcs[0]) / 2
    for end in (0, 1):
        one, two = (collections.Counter((arc[end], arc[2]) for arc in some) for some in arcs)
        assert one == two
    every = np.ones(len(after), bool)
    assert (other._edge_data.arcs_with(other._csr, every) == other._directions).all()


def test_a_bipartite_graph_stays_so():
    result = scalegpm.count(nx.davis_southern_women_graph(), "triangle", null=5)
    assert (result.null_bipartite, result.null_mean, result.z, result.p) == (True, 0, None, 1)


def test_estimates_warn_and_can_be_refined():
    graph = nx.powerlaw_cluster_graph(200, 3, 0.9, seed=1)
    result = scalegpm.count(graph, "triangle", method="ns", null=3, seed=1)
    assert result.z > 3 and "from estimates" in result.warnings[0]
    assert result.refine(0.05).null_mean == result.null_mean


def test_a_budget_covers_the_random_graphs():
    result = scalegpm.count(TWO_TRIANGLES, "triangle", null=10**6, time=0.3)
    assert (result.stopped, result.converged) == ("time", False)
    assert f"only {result.null:,} of 1,000,000" in result.warnings[-1]


@pytest.mark.parametrize(
    ("options", "said"),
    [
        ({"null": 1}, "from 2"),
        ({"null_model": "labels"}, "needs a number"),
        ({"null": 5, "null_model": "colours"}, "not one of"),
        ({"null": 5, "null_model": "labels"}, "no vertex labels"),
        ({"null": 5, "null_model": "edge-labels"}, "no edge labels"),
        ({"null": 5, "checkpoint": "run"}, "drop one"),
    ],
)
def test_a_null_model_that_cannot_apply_is_refused(options, said):
    with pytest.raises(scalegpm.OptionError, match=said):
        scalegpm.count(TWO_TRIANGLES, "triangle", **options)


def test_the_command_adds_its_fields_only_when_asked(tmp_path):
    nx.write_edgelist(TWO_TRIANGLES, tmp_path / "g.txt", data=False)
    command = ["count", str(tmp_path / "g.txt"), "triangle", "--exact", "--seed", "1"]
    plain, more, words = (
        CliRunner().invoke(main, command + extra.split()).stdout
        for extra in ("--json", "--json --null 30", "--null 30")
    )
    added = {"null", "null_model", "null_mean", "null_deviation", "null_bipartite", "z", "p"}
    assert json.loads(more).keys() - json.loads(plain).keys() == added
    assert "30 graphs rewired" in words and f"{json.loads(more)['z']:.2f}" in words


def test_triads_have_the_names_that_networkx_gives_them():
    graph = nx.gnp_random_graph(30, 0.4, seed=1, directed=True)
    expected, loaded = nx.triadic_census(graph), scalegpm.load(graph)
    found = {motif.triad: motif.count for motif in scalegpm.motifs(loaded, 3, directed=True)}
    assert found == {name: expected[name] for name in TRIADS} and all(found.values())
    assert found == {name: scalegpm.count(loaded, name, exact=True).count for name in TRIADS}
    assert [motif.triad for motif in scalegpm.motifs(loaded, 3)] == [None, None]


def test_the_feed_forward_loop_of_e_coli_has_its_published_z(shared):
    result = scalegpm.count(shared / "graphs/e-coli.txt", "030T", null=200, seed=1)
    assert result.count == 40 and 8.5 < result.z < 12.5 and result.p == 1 / 201
