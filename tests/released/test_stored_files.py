"""Release 0.1.0 wrote the files in `fixtures`. Never write them again.

These tests use the public interface alone, so that they hold whatever happens behind it.
"""

import json
import platform
import shutil
import sys
import warnings
from pathlib import Path

import networkx as nx
import numpy as np
import pytest

import scalegpm
import scalegpm_runtime
from tests import oracle
from tests.oracle import Edge, Query
from tests.released import graphs

FIXTURES = Path(__file__).with_name("fixtures")
PAYMENTS = graphs.payments()
SIMPLE = nx.Graph(PAYMENTS.edges())
ARC = Query([Edge("a", "b", directed=True)])
TRIANGLE = Query([Edge("a", "b"), Edge("b", "c"), Edge("c", "a")])
JOINED = nx.to_numpy_array(graphs.dense(), dtype=np.int64)

on_its_platform = pytest.mark.skipif(
    (sys.platform, platform.machine()) != ("linux", "x86_64"), reason="the bundle is for x86 Linux"
)


@pytest.fixture(scope="module")
def payments():
    return scalegpm.load(FIXTURES / "payments.sgpm")


@pytest.fixture(scope="module")
def dense():
    return scalegpm.load(graphs.dense())


def arcs(graph, pattern="a->b", **options):
    return {(one["a"], one["b"]) for one in scalegpm.match(graph, pattern, **options)}


def arcs_where(test):
    return {(one["a"], one["b"]) for one in oracle.all_mappings(PAYMENTS, ARC, test)}


def test_a_graph_keeps_its_names_and_directions(payments):
    assert (payments.vertices, payments.edges) == (len(SIMPLE), SIMPLE.size())
    assert arcs(payments) == set(PAYMENTS.edges())


def test_a_graph_keeps_its_numbers_and_what_was_dropped():
    graph = scalegpm.load(FIXTURES / "numbers.sgpm")
    assert (graph.vertices, graph.edges, graph.self_loops, graph.duplicates) == (4, 4, 1, 1)
    (triangle,) = scalegpm.match(graph, "triangle")
    assert set(triangle.values()) == {10**12, -3, 7}


def test_a_graph_keeps_its_labels(payments):
    for role in graphs.ROLES:
        for kind in ("card", "cash"):
            assert arcs(payments, f"a:{role}-[{kind}]->b") == arcs_where(
                lambda m, wanted=(role, kind): (m.a["label"], m.edges[0]["label"]) == wanted
            )


@pytest.mark.parametrize(
    ("where", "test"),
    [
        ("a.age < 44", lambda m: m.a.get("age", 99) < 44),
        ("b.town == 't1'", lambda m: m.b["town"] == "t1"),
        ("edge(a,b).amount > 90.1", lambda m: m.edges[0]["amount"] > 90.1),
        ("edge(a,b).time < '2024-06-11 12:00:00'", lambda m: m.edges[0]["time"] < "2024-06-11 12"),
        ("edge(a,b).time >= '2024-06-20'", lambda m: m.edges[0]["time"] >= "2024-06-20"),
    ],
)
def test_a_graph_keeps_its_attributes(payments, where, test):
    assert set() < arcs(payments, where=where) == arcs_where(test) < set(PAYMENTS.edges())


def test_a_graph_keeps_the_data_of_a_vertex_on_no_edge(payments):
    later = payments.update(add=[("idle", "Zoë 0")])
    assert arcs(later, "a:bank->b", where="a.age == 99") == {("idle", "Zoë 0")}


def closed_walks(graph, length):
    return int(np.trace(np.linalg.matrix_power(nx.to_numpy_array(graph), length)))


PLANS = {
    "clique": lambda: oracle.matches(SIMPLE, nx.complete_graph(4)),
    "decomposed": lambda: oracle.matches(SIMPLE, nx.cycle_graph(5)),
    "induced": lambda: oracle.matches(SIMPLE, nx.cycle_graph(4), induced=True),
    "ordered": lambda: oracle.matches(SIMPLE, nx.cycle_graph(4)),
    "homomorphisms": lambda: closed_walks(SIMPLE, 4),
    "condition": lambda: oracle.count(PAYMENTS, TRIANGLE, lambda m: m.a.get("age", 0) > 40),
    "labelled": lambda: len(
        oracle.all_mappings(
            PAYMENTS,
            Query([Edge("a", "b", directed=True), Edge("b", "c", directed=True)]),
            lambda m: (
                (m.a["label"], m.edges[0]["label"], m.b["label"]) == ("shop", "card", "person")
            ),
        )
    ),
}


@pytest.mark.parametrize("name", PLANS)
def test_a_saved_plan_keeps_its_order_and_counts_its_pattern(payments, name):
    path = FIXTURES / f"{name}.plan.json"
    plan = scalegpm.explain(path)
    assert list(plan.order) == json.loads(path.read_text())["loops"]["order"]
    assert scalegpm.Kernel(plan).count(payments, exact=True).count == PLANS[name]() > 0


def block(one, other):
    return JOINED["wxyz".index(one) :: 4, "wxyz".index(other) :: 4]


def five_cycles():
    cubed = np.linalg.matrix_power(JOINED, 3)
    return np.trace(cubed @ JOINED @ JOINED - 5 * cubed * (JOINED.sum(axis=0) - 1)) // 10


def induced_four_cycles():
    apart = 1 - JOINED - np.eye(len(JOINED))
    shared = [(JOINED * row)[others > 0] for row, others in zip(JOINED, apart, strict=True)]
    return round(sum((rows @ apart * rows).sum() for rows in shared)) // 8


def four_cliques():
    around = [JOINED[np.ix_(row > 0, row > 0)].astype(float) for row in JOINED]
    return round(sum(np.trace(one @ one @ one) for one in around)) // 24


def labelled_cycles(chord=1):
    return (block("x", "w") @ block("w", "z") * (block("x", "y") @ block("y", "z")) * chord).sum()


def triangles_of_three_degrees():
    rising = JOINED * np.less.outer(*[JOINED.sum(axis=0)] * 2)
    return (rising @ rising * rising).sum()


CHORDED = "a:w-b:x-c:y-d:z-a b-d"
EXACT = {
    # Too many to list in a test: this number is from a plain search of the graph's cliques.
    "pivot": ("8-clique", {}, lambda: 860703),
    "loops": ("4-cycle", {"induced": True}, induced_four_cycles),
    "sum": ("5-cycle", {}, five_cycles),
    "labelled": (CHORDED, {}, lambda: labelled_cycles(block("x", "z"))),
    "specialised": (CHORDED, {}, lambda: labelled_cycles(block("x", "z"))),
    "condition": (
        "triangle",
        {"where": "a.degree < b.degree and b.degree < c.degree"},
        triangles_of_three_degrees,
    ),
}


@pytest.mark.parametrize("name", EXACT)
def test_half_an_exact_count_resumes_to_the_truth(dense, tmp_path, name):
    pattern, options, truth = EXACT[name]
    path = shutil.copy(FIXTURES / f"exact-{name}.checkpoint", tmp_path)
    with warnings.catch_warnings():
        # The manual allows this one: another plan may put a match in another range.
        warnings.filterwarnings("ignore", ".*followed another plan or release")
        if name == "specialised":
            kernel = scalegpm.Kernel(scalegpm.explain(pattern))
            result = kernel.count(dense, exact=True, checkpoint=path)
        else:
            result = scalegpm.count(dense, pattern, exact=True, checkpoint=path, **options)
    assert result.exact and result.count == truth()


@pytest.mark.parametrize(
    ("name", "pattern", "options", "saved", "truth"),
    [
        ("ns", "4-clique", {"method": "ns"}, (451, 2042548), four_cliques),
        ("ns-labelled", "a:w-b:x-c:y-d:z-a", {"method": "ns"}, (136, 818086), labelled_cycles),
        ("gs-colour", "4-clique", {"method": "gs"}, (40, 2059688), four_cliques),
        (
            "gs-edges",
            "4-clique",
            {"method": "gs", "sparsify": "edges"},
            (40, 2102784),
            four_cliques,
        ),
    ],
)
def test_saved_samples_are_kept_and_added_to(dense, tmp_path, name, pattern, options, saved, truth):
    path = shutil.copy(FIXTURES / f"{name}.checkpoint", tmp_path)
    same = scalegpm.count(dense, pattern, error=0.1, checkpoint=path, **options)
    assert (same.samples, same.count, same.seed) == (*saved, 3)
    finer = scalegpm.count(dense, pattern, error=0.02, checkpoint=path, **options)
    assert finer.converged and finer.samples > same.samples
    assert finer.low <= truth() <= finer.high


@on_its_platform
def test_a_bundle_reads_updates_counts_and_estimates(tmp_path):
    kernel = scalegpm_runtime.load_bundle(FIXTURES)
    truth = closed_walks(graphs.dense(), 3) // 6
    assert kernel.spec == "a-b a-c b-c"
    assert kernel.count(graphs.dense()) == truth
    _, low, high = kernel.estimate(graphs.dense(), error=0.05, confidence=0.999999)
    assert low <= truth <= high
    assert kernel.count(FIXTURES / "payments.sgpm") == closed_walks(SIMPLE, 3) // 6
    (tmp_path / "paid.csv").write_text("from,to,amount\nann,bob,1\nbob,cy,2\ncy,di,3\n")
    graph = kernel.load(tmp_path / "paid.csv", directed=True, edge_filter="amount < 3")
    assert kernel.count(graph) == 0
    assert kernel.count(graph.update(add=[("cy", "ann")])) == 1


def test_a_bundle_can_be_compiled_again(payments):
    kernel = scalegpm.compile(FIXTURES / "kernel.bundle")
    assert kernel.count(payments, exact=True).count == closed_walks(SIMPLE, 3) // 6
