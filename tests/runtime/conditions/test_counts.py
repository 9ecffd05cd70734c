"""Labels, directions, absent edges and conditions, from the spec to the result, on both kernels."""

import functools
import itertools
import json
import random
import statistics
from typing import NamedTuple

import networkx as nx
import pytest
from click.testing import CliRunner

import scalegpm
from scalegpm.cli import main
from tests import oracle
from tests.pipelines import pipeline
from tests.random_conditions import random_condition

SIZES = {
    "directed": (3, 4, 3, 4, 5, 2),
    "labelled": (3, 4, 3, 4, 5, 2),
    "absent": (3, 4, 3, 4, 5, 5),
    "conditional": (3, 4, 3, 4, 3, 2),
    "everything": (3, 4, 3, 4, 5, 2),
}


class Case(NamedTuple):
    graph: scalegpm.Graph
    spec: str
    options: dict
    truth: int


@functools.cache
def case(kind, seed):
    """A random case in which the feature rules out some matches, but not all."""
    for attempt in range(1000):
        rng = random.Random(f"{kind} {seed} {attempt}")
        directed = kind == "directed" or (kind != "labelled" and seed % 2 == 0)
        graph = oracle.random_graph(rng.getrandbits(32), 12, directed)
        extras = [kind in ("labelled", "everything")] * 2
        arrows = directed and kind != "conditional"
        query = oracle.random_query(rng.random(), SIZES[kind][seed % 6], arrows, *extras)
        if kind == "absent" and not (query.absent or query.induced):
            continue
        text, where = None, None
        if kind in ("conditional", "everything") and len(query.edges) > 5:
            continue
        if kind in ("conditional", "everything"):
            text, where = random_condition(query, graph, rng.random())
        skeleton = oracle.Query([oracle.Edge(*edge[:2]) for edge in query.edges])
        passing = len(oracle.all_mappings(graph, query, where))
        if 0 < passing < len(oracle.all_mappings(graph, query if where else skeleton)):
            counted = rng.choice(["subgraphs"] * 4 + ["embeddings", "homomorphisms"])
            options = {"where": text} | ({} if counted == "subgraphs" else {counted: True})
            truth = oracle.count(graph, query, where, counted)
            return Case(scalegpm.load(graph, directed=directed), query.spec, options, truth)
    raise AssertionError(f"no {kind} case for the seed {seed}")


def count(filters, problem, **more):
    return pipeline(
        problem.graph,
        problem.spec,
        filters=filters,
        backend="interpreter",
        **problem.options,
        **more,
    ).count()


def cases():
    for kind, seed, filters in itertools.product(SIZES, range(40), (True, False)):
        yield pytest.param(filters, kind, seed, marks=[pytest.mark.sweep] * (seed >= 4))


@pytest.mark.parametrize(("filters", "kind", "seed"), list(cases()))
def test_an_exact_count_equals_the_oracles(filters, kind, seed):
    problem = case(kind, seed)
    result = count(filters, problem, exact=True)
    assert (result.count, result.exact) == (problem.truth, True), problem
    assert count(filters, problem._replace(spec=result.spec), exact=True).count == problem.truth


@pytest.mark.parametrize(("filters", "kind", "seed"), list(cases()))
def test_a_sampled_count_converges_around_the_oracles(filters, kind, seed):
    problem = case(kind, seed)
    result = count(filters, problem, method="ns", error=0.02, confidence=0.9999, seed=seed)
    assert result.converged and result.method == "ns", problem
    assert result.low <= problem.truth <= result.high, problem
    assert abs(result.count - problem.truth) <= 0.02 * problem.truth + 0.5, problem


@pytest.mark.parametrize(
    ("filters", "method"),
    [
        (True, "ns"),
        (False, "ns"),
        (False, "gs"),
    ],
)
def test_estimates_under_a_condition_are_unbiased_and_covered(filters, method):
    graph = oracle.random_graph(1, 50)
    query = oracle.Query([oracle.Edge(*ends, True) for ends in ("ab", "bc", "ca")])
    text = "edge(a,b).time < edge(b,c).time and a.degree > b.degree"

    def where(match):
        first, second = (match.edge[ends].get("time") for ends in (("a", "b"), ("b", "c")))
        in_order = None not in (first, second) and first < second
        return in_order and match.a["degree"] > match.b["degree"]

    truth = oracle.count(graph, query, where)
    problem = Case(scalegpm.load(graph, directed=True), query.spec, {"where": text}, truth)
    results = [
        count(filters, problem, method=method, error=0.2, confidence=0.9, seed=seed, threads=1)
        for seed in range(60)
    ]
    counts = [result.count for result in results]
    assert abs(statistics.mean(counts) - truth) <= 4 * statistics.stdev(counts) / 60**0.5 + 0.5
    assert sum(not result.low <= truth <= result.high for result in results) <= 12


TABLE_OF_COUNTS = [
    ("triangle", {}, 1),
    ("wedge", {}, 3),
    ("induced wedge", {}, 0),
    ("triangle", {"embeddings": True}, 6),
    ("wedge", {"homomorphisms": True}, 12),
    ("a:kinase-b-c-a", {}, 3),
    ("a:kinase-b:kinase|ligase", {}, 6),
    ("triangle", {"where": 'any(label == "kinase")'}, 1),
]


@pytest.mark.parametrize("filters", [True, False])
@pytest.mark.parametrize(("spec", "options", "truth"), TABLE_OF_COUNTS)
def test_the_counts_in_a_triangle_of_kinases(filters, spec, options, truth):
    graph = scalegpm.load(nx.complete_graph(3), labels=dict.fromkeys(range(3), "kinase"))
    assert count(filters, Case(graph, spec, options, truth), exact=True).count == truth


@pytest.mark.parametrize(("spec", "options", "truth"), TABLE_OF_COUNTS)
def test_the_command_gives_those_counts_at_its_defaults(tmp_path, spec, options, truth):
    (tmp_path / "edges.txt").write_text("x y\ny z\nz x\n")
    (tmp_path / "labels.txt").write_text("x kinase\ny kinase\nz kinase\n")
    words = [
        f"--{name}" + ("" if value is True else f"={value}") for name, value in options.items()
    ]
    words += [str(tmp_path / "edges.txt"), spec, f"--labels={tmp_path / 'labels.txt'}", "--json"]
    done = CliRunner().invoke(main, ["count", *words])
    assert json.loads(done.stdout)["count"] == truth
