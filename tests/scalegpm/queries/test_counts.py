import itertools
import math
import pickle

import networkx as nx
import pytest

import scalegpm
from scalegpm._provider import provider
from scalegpm_compiler import plans
from scalegpm_runtime.abi.convention import INTERPRETER
from scalegpm_runtime.candidates import filtering, table
from scalegpm_runtime.drive import costs
from scalegpm_runtime.drive.exact import count_alone
from scalegpm_runtime.drive.work import Flag
from tests import oracle
from tests.pipelines import pipeline

COUNTED = {
    "subgraphs": {},
    "embeddings": {"embeddings": True},
    "homomorphisms": {"homomorphisms": True},
}


def labelled(graph, labels="x"):
    nx.set_node_attributes(graph, dict(zip(graph, itertools.cycle(labels))), "label")
    return scalegpm.load(graph)


@pytest.fixture(params=["stored rows", "no room for rows", "threads"])
def regime(request, monkeypatch):
    """Small graphs take the paths of large ones."""
    if request.param == "no room for rows":
        monkeypatch.setattr(filtering, "ROW_BYTES", 0)
        monkeypatch.setattr(table, "_PIECE_STEPS", 100)
    if request.param == "threads":
        monkeypatch.setattr(costs, "PROBE_SECONDS", 0)
    return {"threads": 3} if request.param == "threads" else {}


@pytest.mark.parametrize(
    ("spec", "options", "expected"),
    [
        ("triangle", {}, 1),
        ("wedge", {}, 3),
        ("induced a-b-c", {}, 0),
        ("triangle", {"embeddings": True}, 6),
        ("wedge", {"homomorphisms": True}, 12),
        ("a:kinase-b-c-a", {}, 3),
        ("triangle", {"where": 'any(label == "kinase")'}, 1),
    ],
)
def test_one_triangle_of_kinases(count_on_candidates, spec, options, expected):
    result = count_on_candidates(labelled(nx.cycle_graph(3), ["kinase"]), spec, **options)
    assert (result.count, result.exact) == (expected, True)


def test_random_queries_equal_the_oracle(count_on_candidates, regime):
    found = 0
    for seed in range(60):
        directed, counted = seed % 2 == 0, list(COUNTED)[seed % 3]
        graph = oracle.random_graph(seed % 8, directed=directed)
        query = oracle.random_query(seed, directed=directed)
        result = count_on_candidates(graph, query.spec, exact=True, **COUNTED[counted], **regime)
        assert result.count == oracle.count(graph, query, counted=counted), query.spec
        assert (result.counted, result.exact) == (counted, True)
        found += result.count > 0
    assert found > 25


@pytest.mark.parametrize("induced", [False, True])
def test_every_small_plain_pattern_equals_the_oracle(count_on_candidates, regime, induced):
    graph = oracle.uneven_graph(11, 1)
    loaded = scalegpm.load(graph)
    for pattern in oracle.connected_patterns(5):
        spec = "induced " * induced + oracle.spec(pattern)
        expected = oracle.matches(graph, pattern, induced)
        assert count_on_candidates(loaded, spec, exact=True, **regime).count == expected, spec


CONDITIONS = {
    "a.age < b.age": lambda m: m.a.get("age", math.inf) < m.b.get("age", -math.inf),
    'count(label == "x") >= 2': lambda m: sum(v.get("label") == "x" for v in m.vertices) >= 2,
    "any_edge(time > 7) or a.age > 35": lambda m: (
        any(row.get("time", 0) > 7 for row in m.edges) or m.a.get("age", 0) > 35
    ),
    "a.degree >= 4": lambda m: m.a["degree"] >= 4,
}


@pytest.mark.parametrize("where", CONDITIONS)
def test_conditions_equal_the_oracle(count_on_candidates, where):
    found = 0
    for seed in range(12):
        graph, counted = oracle.random_graph(seed, 10), list(COUNTED)[seed % 3]
        query = oracle.random_query(seed, 3 + seed % 2, directed=seed > 5, edge_labels=False)
        result = count_on_candidates(graph, query.spec, exact=True, where=where, **COUNTED[counted])
        assert result.count == oracle.count(graph, query, CONDITIONS[where], counted), query.spec
        assert result.where == where
        found += result.count > 0
    assert found > 3


def test_a_count_past_128_bits_does_not_wrap():
    graph = labelled(nx.star_graph(3000), "xy")
    spec = " ".join(f"0:x-{leaf}:{'xy'[leaf % 2]}" for leaf in range(1, 32))
    expected = math.comb(1500, 15) * math.comb(1500, 16)
    assert scalegpm.count(graph, spec).count == expected > 2**128
    mappings = math.perm(1500, 15) * math.perm(1500, 16)
    assert scalegpm.count(graph, spec, embeddings=True).count == mappings


def test_a_symmetric_query_of_32_vertices_is_found_once():
    spec = oracle.spec(nx.cycle_graph(32)) + " " + " ".join(f"{v}:x" for v in range(32))
    assert scalegpm.count(labelled(nx.cycle_graph(32)), spec, exact=True).count == 1


def test_one_root_is_split_among_the_units(count_on_candidates, monkeypatch):
    monkeypatch.setattr(costs, "PROBE_SECONDS", 0)
    graph = nx.complete_graph(13)
    nx.add_path(graph, [0, 20, 21])
    graph = labelled(graph, "x" * 13 + "yz")
    result = count_on_candidates(graph, "a:z-b:y-c-d-e-f-g", exact=True, threads=2)
    assert result.count == math.perm(12, 4)


def test_a_count_that_is_stopped_goes_on_from_there(count_on_candidates):
    graph, spec = labelled(nx.complete_graph(19)), "a:x-b-c-d-e-f-g"
    result = count_on_candidates(graph, spec, exact=True, time=0.002)
    assert not result.exact
    assert result.low <= math.perm(19, 7)
    assert result.refine(0.1).count == math.perm(19, 7)


def test_a_count_that_is_stopped_goes_on_from_its_checkpoint(tmp_path):
    graph, spec, path = labelled(nx.complete_graph(21)), "a:x-b-c-d-e-f-g-h", tmp_path / "saved"
    options = {"exact": True, "checkpoint": path, "threads": 1}
    first = scalegpm.count(graph, spec, time=0.05, **options)
    assert not first.exact
    assert scalegpm.count(graph, spec, time=1e-6, **options).low >= first.low
    assert scalegpm.count(graph, spec, **options).count == math.perm(21, 8)


def test_a_budget_that_ends_during_filtering_gives_a_result_that_can_go_on(monkeypatch):
    monkeypatch.setattr(table, "_PIECE_STEPS", 10)
    result = scalegpm.count(labelled(nx.complete_graph(9)), "a:x-b-c", time=1e-9, exact=True)
    assert (result.stopped, result.guarantee, result.low, result.high) == ("time", "none", 0, None)
    assert result.refine(0.1).count == math.perm(9, 3)


def test_another_process_builds_the_same_candidate_graph():
    graph, query = (
        oracle.random_graph(1, 20),
        oracle.Query([oracle.Edge(*e, True) for e in ("ab", "bc")]),
    )
    stages = pipeline(graph, query.spec)
    prepared, counting = stages.context().graph, stages.strategies().counters[0]
    counting = pickle.loads(pickle.dumps(counting))
    assert counting.parts[0].setup.table is None
    assert (
        count_alone(counting, prepared, provider(), Flag(0), [INTERPRETER])
        == oracle.count(graph, query)
        > 0
    )


@pytest.mark.parametrize("method", ["auto", "ns", "gs", "exact"])
def test_a_label_that_the_graph_lacks_gives_zero_and_a_warning(method):
    result = scalegpm.count(labelled(nx.complete_graph(5), ["kinase"]), "a:kinas-b", method=method)
    assert (result.count, result.exact) == (0, True)
    assert "kinase" in result.warnings[-1]


def test_a_quick_query_needs_no_plan_for_the_whole_graph(monkeypatch):
    monkeypatch.setattr(plans, "cached_plan", lambda *_: pytest.fail("it was planned"))
    assert scalegpm.count(labelled(nx.complete_graph(6), "xy"), "a:x-b:y-c:y-a").count == 9


def test_an_arrow_asks_for_directions():
    result = scalegpm.count([(1, 2), (2, 3), (1, 3), (3, 4)], "a->b->c")
    assert (result.count, result.directed) == (3, True)
    with pytest.raises(scalegpm.Error, match="direct"):
        scalegpm.count(scalegpm.load(nx.path_graph(3)), "a->b->c")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"embeddings": True, "homomorphisms": True}, "drop one"),
        ({"homomorphisms": True, "method": "gs"}, "cannot count homomorphisms"),
        ({"where": 3}, "must be text"),
        ({"per_vertex": True, "checkpoint": "saved"}, "no checkpoint"),
    ],
)
def test_options_that_clash_are_refused_before_loading(options, message):
    with pytest.raises(scalegpm.OptionError, match=message):
        scalegpm.count("no such file", "triangle", **options)


def test_the_hprd_queries_equal_their_published_answers(shared):
    folder = shared / "graphs" / "hprd"
    graph = scalegpm.load(folder / "HPRD.graph")
    answers = dict(map(str.split, (folder / "answers.tsv").read_text().splitlines()[1:]))
    for name, answer in answers.items():
        result = scalegpm.count(graph, folder / "queries" / name, exact=True, embeddings=True)
        assert result.count == int(answer), name
    assert len(answers) == 100
