"""Counts under hooks, against the same hooks run by Python on every mapping."""

import itertools
import random

import networkx as nx
import numpy as np
import pytest

import scalegpm
from scalegpm._hooks.pipeline import HookedPipeline
from scalegpm._pipeline import parse
from scalegpm_runtime.abi.hooks import UNITS
from tests import oracle
from tests.runtime.drive.test_unbiased import Scripted


@pytest.fixture(autouse=True)
def interpreted(monkeypatch):
    monkeypatch.setenv("SCALEGPM_BACKEND", "interpreter")


def some_rise(vertex, candidate, mapped, data):
    """A label for one vertex and a comparison for another. The rest keep their symmetry."""
    if vertex == 0:
        return data[0][candidate] > 0.2
    return vertex != 2 or mapped[1] < 0 or data[0][mapped[1]] < data[0][candidate]


def by_all_so_far(vertex, candidate, mapped, data):
    return (mapped.sum() + (vertex + 1) * candidate) % 4 > 0


def wild_odds(vertex, candidate, mapped, data):
    return data[1][(mapped.sum() + vertex) % len(data[1]), candidate]


def first_two(mapped, data):
    return data[0][mapped[0]] * (data[0][mapped[1]] > 0.3)


def every_vertex(mapped, data):
    return data[0][mapped].min() * data[0][mapped[-1]]


def first_alone(mapped, data):
    return data[0][mapped[0]] > 0.4


HOOKS = {
    "refine": {"refine": some_rise},
    "validate": {"validate": first_two},
    "label": {"validate": first_alone, "weight": wild_odds},
    "all": {"refine": by_all_so_far, "weight": wild_odds, "validate": every_vertex},
}


def hooks_on(graph, name):
    chance = np.random.default_rng(graph.edges)
    odds = 10 ** chance.uniform(-4, 4, (5, graph.vertices))
    return scalegpm.Hooks(**HOOKS[name], data=(chance.random(graph.vertices), odds))


def true_sum(graph, images, hooks, order):
    names, total = sorted(images[0]), 0
    for image in images:
        mapped, is_kept = np.full(len(names), -1, np.int32), True
        for vertex in map(names.index, order or names):
            candidate = graph.index(image[names[vertex]])
            is_kept &= not hooks.refine or hooks.refine(vertex, candidate, mapped, hooks.data)
            mapped[vertex] = candidate
        total += is_kept * (hooks.validate(mapped, hooks.data) if hooks.validate else 1)
    return total


def random_case(seed, vertices):
    """A graph, a spec, the keywords of a count, and the mappings."""
    chance, is_plain = random.Random(seed), seed % 2
    query = oracle.random_query(seed, None, *[not is_plain] * 3)
    query.absent = query.absent[: seed % 3]
    source = oracle.random_graph(seed, vertices, directed=not is_plain)
    keywords, passes = {"induced": query.induced, "homomorphisms": seed % 5 == 3}, None
    if seed % 7 == 2:
        keywords["where"] = "a.age < b.age"

        def passes(match):
            return match.a.get("age", 99) < match.b.get("age", -1)

    if seed % 3 == 1:
        skeleton = nx.Graph(edge[:2] for edge in query.edges)
        keywords["order"] = list(nx.dfs_tree(skeleton, chance.choice(query.vertices)))
    query.induced = keywords["induced"] = query.induced and not keywords["homomorphisms"]
    images = oracle.all_mappings(source, query, passes, keywords["homomorphisms"])
    graph = scalegpm.load(source, **{} if is_plain else {"directed": True})
    return graph, query.spec.removeprefix("induced "), keywords, images


def cases_with_matches(seeds, vertices):
    return (case for seed in seeds if (case := random_case(seed, vertices))[-1])


def check_exact_sums(name, seeds):
    for graph, spec, keywords, images in cases_with_matches(seeds, 11):
        hooks = hooks_on(graph, name)
        found = scalegpm.count(graph, spec, hooks=hooks, exact=True, **keywords)
        expected = true_sum(graph, images, hooks, found.order)
        assert found.count == found.high == pytest.approx(expected, rel=1e-12), (spec, keywords)
        assert type(found.count) is (float if hooks.validate else int)


@pytest.mark.parametrize("name", HOOKS)
def test_an_exact_count_is_the_sum_over_all_mappings(name):
    check_exact_sums(name, range(24))


@pytest.mark.sweep
@pytest.mark.parametrize("name", HOOKS)
def test_the_sums_of_many_queries(name):
    check_exact_sums(name, range(24, 300))


@pytest.mark.parametrize("name", ["refine", "validate"])
@pytest.mark.parametrize(
    "spec", ["a-b a-c a-d a-e a-f", "a-b-c b-d b-e", "a-b-c-a-d-b c-d-e-a b-e-c"]
)
def test_vertices_that_no_hook_reads_keep_their_symmetry_and_the_sum(name, spec):
    source = nx.gnp_random_graph(9, 0.7, seed=1)
    graph, query = (
        scalegpm.load(source),
        oracle.Query(list(itertools.starmap(oracle.Edge, oracle.shape(spec).edges))),
    )
    hooks = hooks_on(graph, name)
    pipeline = HookedPipeline(graph, *parse(spec, exact=True), None, hooks)
    found = pipeline.count()
    assert pipeline.query.variant.named.bit_count() == 2
    assert any(level.bounds for level in pipeline.planning().plan().loops.ordered_levels)
    images = oracle.all_mappings(source, query)
    assert 0 < found.count == pytest.approx(true_sum(graph, images, hooks, found.order))


class RealRolls(Scripted):
    """Odds are real numbers, so bisection finds the rolls at which the choice changes."""

    def expectation(self, rolls):
        value, totals, _ = self.play({turn: roll - 0.5 for turn, roll in rolls.items()})
        turn = next((turn for turn in totals if turn not in rolls), None)
        if turn is None:
            return value

        def outcome(roll):
            # Later turns roll 0, which is within any total.
            played = {**dict.fromkeys(range(8), 0.0), **rolls, turn: roll}
            return self.play({turn: roll - 0.5 for turn, roll in played.items()})

        start, end, total = 0.0, totals[turn] * (1 - 1e-12), 0.0
        while start < end:
            first, low, high = outcome(start), start, end
            while high - low > 1e-9 * end and outcome(high) != first:
                middle = (low + high) / 2
                low, high = (middle, high) if outcome(middle) == first else (low, middle)
            total += (high - start) * self.expectation({**rolls, turn: start})
            start = high
        return total / end


def check_every_outcome(name, seeds, vertices):
    checked = 0
    for graph, spec, keywords, images in cases_with_matches(seeds, vertices):
        hooks = hooks_on(graph, name)
        pipeline = HookedPipeline(
            graph, *parse(spec, method="ns", samples=1, **keywords), None, hooks
        )
        expected = true_sum(graph, images, hooks, pipeline.count().order)
        if pipeline.query.variant.hooks is None:
            continue
        plan, calls = pipeline.planning().plan(), pipeline.query.variant.hooks
        for sampler, sampling in zip(plan.samplers, pipeline.strategies().samplers, strict=False):
            mean = RealRolls(sampling, pipeline.context().graph).expectation({})
            mean *= sampler.walks[0].divisor / (UNITS if calls.validates else 1)
            assert mean == pytest.approx(expected, rel=1e-6), (spec, keywords, sampler.kind)
            checked += expected > 0
    assert checked


@pytest.mark.parametrize("name", HOOKS)
def test_a_sample_is_worth_the_sum_over_every_outcome_and_never_more_than_the_cap(name):
    check_every_outcome(name, range(12), 5)


@pytest.mark.sweep
@pytest.mark.parametrize("name", HOOKS)
def test_the_samples_of_many_queries(name):
    check_every_outcome(name, range(12, 80), 6)


@pytest.mark.parametrize("spec", ["a-b-c-a-d-b c-d", "a-b-c-d-a-e-b", "a-b-c-a c-d-e-c"])
def test_so_is_a_sample_by_triangles_in_the_order_that_refine_sees(spec):
    graph = scalegpm.load(nx.gnp_random_graph(7, 0.8, seed=2))
    pipeline = HookedPipeline(graph, *parse(spec, exact=True), None, hooks_on(graph, "refine"))
    plan, last = pipeline.planning().plan(), pipeline.strategies().samplers[-1]
    (walk,) = plan.samplers[-1].walks
    assert (last.kind, walk.order) == ("triangles", plan.loops.order)
    mean = RealRolls(last, pipeline.context().graph).expectation({}) * walk.divisor
    assert mean == pytest.approx(pipeline.count().count, rel=1e-6) != 0


def test_so_is_a_sample_whose_weights_see_cycles():
    source, spec = nx.gnp_random_graph(7, 0.7, seed=2), "a-b-c-d-a-e-b"
    graph = scalegpm.load(source)
    hooks = hooks_on(graph, "validate")
    pipeline = HookedPipeline(graph, *parse(spec, exact=True), None, hooks)
    samplers = pipeline.strategies().more_samplers()
    means = [Scripted(one, pipeline.context().graph).expectation({}) / UNITS for one in samplers]
    assert means == pytest.approx([pipeline.count().count] * 2)


@pytest.mark.parametrize("name", HOOKS)
def test_intervals_are_proved_and_hold_the_sum(name):
    graph = scalegpm.load(oracle.uneven_graph(60, 1))
    asked = {"hooks": hooks_on(graph, name), "confidence": 0.9}
    truth = scalegpm.count(graph, "4-cycle", exact=True, **asked).count
    runs = [scalegpm.count(graph, "4-cycle", method="ns", seed=seed, **asked) for seed in range(30)]
    assert {(one.guarantee, one.converged) for one in runs} == {("proved", True)}
    assert sum(one.low <= truth <= one.high for one in runs) >= 27
    finer = runs[0].refine(0.02)
    assert finer.low <= truth <= finer.high < 1.05 * finer.low
    thinned = scalegpm.count(graph, "4-cycle", method="gs", samples=2000, seed=1, **asked)
    assert (thinned.method, thinned.count) == ("gs", pytest.approx(truth, rel=0.05))


def test_compiled_kernels_and_threads_give_the_same_bits(monkeypatch):
    graph = scalegpm.load(oracle.uneven_graph(60, 1))
    asked = {"hooks": hooks_on(graph, "all"), "seed": 1}

    def results(threads):
        methods = ("exact", "ns")
        return [
            scalegpm.count(graph, "a-b-c", method=one, threads=threads, **asked) for one in methods
        ]

    interpreted = results(1)
    monkeypatch.setenv("SCALEGPM_BACKEND", "compiled")
    assert results(3) == interpreted


def test_hooks_that_restate_a_condition_give_its_count():
    source = nx.gnp_random_graph(30, 0.3, seed=1)
    graph, ages = scalegpm.load(source), np.random.default_rng(1).random(30)
    nx.set_node_attributes(source, {name: ages[graph.index(name)] for name in source}, "age")
    hooks = scalegpm.Hooks(refine=some_rise, data=(ages, np.ones((1, 1))))
    where = "a.age > 0.2 and b.age < c.age"
    expected = scalegpm.count(source, "house", where=where, embeddings=True, exact=True)
    assert scalegpm.count(graph, "house", hooks=hooks, exact=True).count == expected.count > 0
