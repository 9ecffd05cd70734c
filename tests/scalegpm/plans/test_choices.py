"""What is explained is what runs, and what the planner chooses is good."""

import ast
import itertools
import random

import networkx as nx
import pytest

import scalegpm
from scalegpm import _strategies
from scalegpm._plans.measuring import measure
from scalegpm_compiler import ir
from scalegpm_compiler.pattern import parse_pattern
from scalegpm_compiler.plan import Loops
from scalegpm_compiler.planner import candidates
from scalegpm_compiler.planner.ordering import search_orders
from scalegpm_runtime.abi.convention import INTERPRETER, Job, Slot
from scalegpm_runtime.abi.memory import Memory
from tests.pipelines import pipeline

RARE_LAST = "a:common-b:common-c:common-a c-d:rare"
QUERIES = {
    "a rare label": (RARE_LAST, {}),
    "a rare value": ("a-b-c-a c-d", {"where": "d.age > 97 and a.age < b.age"}),
}


@pytest.fixture(scope="module")
def network():
    graph, rng = nx.powerlaw_cluster_graph(500, 3, 0.6, seed=1), random.Random(1)
    for vertex in graph:
        graph.nodes[vertex].update(label="common", age=rng.randrange(100))
    nx.set_node_attributes(graph, dict.fromkeys(rng.sample(range(500), 10), "rare"), "label")
    return graph


@pytest.fixture(scope="module")
def graph(network):
    return scalegpm.load(network)


@pytest.mark.parametrize("name", QUERIES)
def test_the_loops_that_are_explained_are_those_that_count(graph, name, monkeypatch):
    (spec, asked), run, kernel_of = QUERIES[name], [], _strategies.kernel_of
    plan = scalegpm.explain(spec, graph, **asked)
    monkeypatch.setattr(
        _strategies, "kernel_of", lambda one, *rest: run.append(one) or kernel_of(one, *rest)
    )
    scalegpm.count(graph, spec, exact=True, **asked)
    assert run == [plan._plan.loops]


def test_no_sampler_of_a_query_is_lowered_before_it_is_wanted(graph, monkeypatch):
    lowered, lower = [], ir.lower
    monkeypatch.setattr(ir, "lower", lambda one, how: lowered.append(type(one)) or lower(one, how))
    pipeline(graph, "a:rare-b-c-d-e-f-a b-e").race()
    assert lowered == [Loops]


@pytest.mark.parametrize("order", [None, "d,c,a,b"], ids=["filtered", "by labels alone"])
def test_expected_sizes_follow_the_graphs_own_labels(graph, order):
    plan = scalegpm.explain(RARE_LAST, graph, order=order, analyze=True)
    rare = next(level for level in plan.levels if level.vertex == "d")
    assert rare.measured / 2 <= rare.expected <= 2 * rare.measured
    rows = (one for one in plan.levels if len(one.joined) < 2)
    assert all(one.measured / 3 <= one.expected <= 3 * one.measured for one in rows)


def test_a_plan_on_one_graphs_candidates_is_saved_and_compiled_for_any(network, graph, tmp_path):
    plan, other = scalegpm.explain(RARE_LAST, graph), network.copy()
    plan.save(tmp_path / "plan.json")
    nx.set_node_attributes(other, dict.fromkeys(range(0, 500, 7), "rare"), "label")
    labels = dict(other.nodes(data="label"))
    truth = sum(
        [labels[one] for one in (a, b, c, d)] == ["common"] * 3 + ["rare"]
        for c in other
        for a, b in itertools.combinations(other[c], 2)
        if other.has_edge(a, b)
        for d in other[c]
    )
    for kernel in map(scalegpm.compile, (plan, tmp_path / "plan.json")):
        assert kernel.plan.order == plan.order
        assert kernel.count(other, exact=True).count == truth


def test_the_source_and_the_ir_have_each_term_of_a_decomposition():
    plan = scalegpm.explain("5-cycle")
    (total,) = (one for one in plan.strategies if one.kind == "sum")
    functions = [one.name for one in ast.parse(plan.source).body if hasattr(one, "name")]
    assert sum(name.startswith("count_units_term_") for name in functions) == len(total.terms)
    assert all(text in plan.ir for text in ("by nested loops", "the homomorphisms of", "Samples"))


def work_of(graph, spec, order):
    """What the kernel's meter counts for its sets, and as much again as a loop takes to turn."""
    stages = pipeline(graph, spec, order=order)
    context, planning = stages.context(), stages.planning()
    (part,), loops = stages.strategies().counters[0].parts, planning.plan().loops
    call = Memory(context.graph, part.kernel, part.setup).call(context.provider)
    call.job[Job.CHUNK], call.job[Job.STRIDE] = context.graph.arcs, 1
    call.run_range(context.provider.library(INTERPRETER).entry("count_units"), 0, 1)
    sizes = measure(loops, graph._csr, planning.binding).sizes[: loops.looped]
    turns = sum(itertools.accumulate((size or 0.0 for size in sizes), float.__mul__))
    return call.arrays[Slot.SCRATCH][0] + 2 * turns


def connected_orders(pattern):
    for order in itertools.permutations(range(pattern.size)):
        placed = itertools.accumulate(1 << vertex for vertex in order)
        if all(pattern.adjacency[one] & mask for one, mask in zip(order[1:], placed, strict=False)):
            yield order


def assert_nearly_the_best(chosen, others):
    assert max(others) > 4 * min(others), "the order must matter"
    assert chosen <= 2 * min(others)


@pytest.mark.parametrize("spec", ["tailed-triangle", "house", "bull"])
def test_the_chosen_order_takes_at_most_twice_the_work_of_the_best(graph, spec):
    pattern = parse_pattern(spec)
    orders = ([pattern.spec_names[one] for one in order] for order in connected_orders(pattern))
    chosen = work_of(graph, spec, scalegpm.explain(spec, graph).order)
    assert_nearly_the_best(chosen, [work_of(graph, spec, order) for order in orders])


@pytest.mark.parametrize("spec", ["a:common-b-c-d:rare-e-b", "a:rare-b-c-d-e:common"])
def test_so_does_the_order_on_a_candidate_graph(graph, spec, monkeypatch):
    chosen, others = work_of(graph, spec, None), []
    # No option forces an order there, nor lets one begin outside the core.
    monkeypatch.setattr(candidates, "core_of", lambda *_: -1)
    for order in connected_orders(pipeline(graph, spec).query.form):
        monkeypatch.setattr(
            candidates, "search_orders", lambda *given, o=order: search_orders(*given[:3], o)
        )
        others.append(work_of(graph, spec, None))
    assert_nearly_the_best(chosen, others)
