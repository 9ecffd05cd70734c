"""The counters for any graph, for patterns with labels, directions, conditions and repeats."""

import dataclasses
import itertools
import math

import networkx as nx
import numpy as np
import pytest

from scalegpm._provider import provider
from scalegpm._strategies import strategies_of
from scalegpm_compiler import kernels
from scalegpm_compiler.pattern import parse_pattern
from scalegpm_runtime.abi import views
from scalegpm_runtime.drive.exact import count_alone
from scalegpm_runtime.drive.thinning import Thinning
from scalegpm_runtime.drive.work import Flag
from scalegpm_runtime.stats import TYPICAL
from tests import oracle
from tests.pipelines import plan_for
from tests.runtime.drive.queries import CASES, Case, arcs, edges, graphs_with_matches, random_case


def counts(plan, prepared):
    plan = dataclasses.replace(plan, counters=(plan.loops, *plan.counters))
    countings = strategies_of(plan, provider()).counters
    return {count_alone(counting, prepared, provider(), Flag(0)) for counting in countings}


def check_the_counters(case):
    found = list(itertools.islice(graphs_with_matches(case, 16), 4))
    for graph, truth in found:
        plan, prepared = case.on(graph)
        assert counts(plan, prepared) == {truth}
        assert counts(plan, prepared.without_hubs()) == {truth}
    return found


@pytest.mark.parametrize("name", CASES)
def test_the_loops_agree_with_the_oracle(name):
    assert check_the_counters(CASES[name])


@pytest.mark.sweep
@pytest.mark.parametrize("seed", range(60))
def test_the_loops_of_random_queries(seed):
    if not check_the_counters(random_case(seed)):
        pytest.skip("no graph has a match")


@pytest.mark.sweep
@pytest.mark.parametrize("where", [None, "a.id < m.id"])
def test_loops_deeper_than_one_function_holds(where):
    path = edges("ab cd de ef fg gh hi ij kl lm")
    query = oracle.Query([*path, *arcs("bc jk")], absent=arcs("ca"), labels={"a": "x", "m": "xy"})
    # The pattern has no symmetry, so its embeddings are its matches.
    case = Case(query, where, where and (lambda match: match.a["id"] < match.m["id"]), "embeddings")
    graph, truth = next(graphs_with_matches(case, 13))
    assert counts(*case.on(graph)) == {truth}


def test_views_are_the_same_when_made_in_many_steps(monkeypatch):
    monkeypatch.setattr(views, "_ARCS_IN_A_STEP", 3)
    assert check_the_counters(CASES["everything"])


@pytest.mark.parametrize("name", ["overlapping leaves", "condition"])
def test_sparsifying_is_unbiased_over_all_colourings(name):
    graph, truth = next(graphs_with_matches(CASES[name], 8))
    plan, prepared = CASES[name].on(graph)
    total = 0
    for colours in itertools.product(range(2), repeat=prepared.vertices):
        thinning = Thinning(prepared, provider(), parts=2, seed=0, by_colour=True)
        thinning._colours[:] = colours
        while thinning.step():
            pass
        (kept,) = counts(plan, thinning.graph())
        total += kept
    assert total * 2 ** (plan.pattern.size - 1) == truth * 2**prepared.vertices


@pytest.mark.parametrize("pairs", ["ab", "ab bc ca", "ab bc cd da ae"])
def test_plain_homomorphisms_by_every_counter(pairs):
    assert check_the_counters(Case(oracle.Query(edges(pairs)), counted="homomorphisms"))


def test_homomorphisms_never_wrap():
    star = Case(oracle.Query(edges("ab ac ad ae af ag ah ai aj")), counted="homomorphisms")
    graph = np.array([(0, leaf) for leaf in range(1, 100_001)])
    assert counts(*star.on(graph)) == {100_000**9 + 100_000}
    pairs = " ".join(map("".join, itertools.combinations("abcdefghijklmn", 2)))
    plan, prepared = Case(oracle.Query(edges(pairs)), counted="homomorphisms").on(
        nx.complete_graph(40)
    )
    cheapest = strategies_of(plan, provider()).counters[0]
    assert count_alone(cheapest, prepared, provider(), Flag(0)) == math.perm(40, 14)


def test_closed_forms_stay_where_they_are_sound():
    def tail(spec):
        return plan_for(parse_pattern(spec), TYPICAL).loops.tail

    assert tail("a:x->b:y a->c:y a->d:y a->e:y") == 4
    assert tail("a:x->b:y a->c:y a->d:y a->e:z") == 3
    assert tail("a-b:x a-c:y a-d:z") == 2


def test_labellings_with_one_symmetry_share_their_kernels():
    def keys(spec):
        plan = plan_for(parse_pattern(spec), TYPICAL)
        return [kernels.kernel_of(one).name for one in (plan.loops, *plan.samplers)]

    assert keys("a:kinase->b:ligase->c:7") == keys('x:"T cell"->y:1|2->z:a')
    assert keys("a:x-b:y-c:x") != keys("a:x-b:y-c:z")
