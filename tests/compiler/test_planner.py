import itertools

import pytest

from scalegpm_compiler import plan_json
from scalegpm_compiler.pattern import canonical, parse_pattern
from scalegpm_compiler.planner.whole import make_plan
from scalegpm_runtime.stats import TYPICAL
from tests import oracle


def plan_of(spec):
    return make_plan(canonical(parse_pattern(spec))[0], TYPICAL)


@pytest.mark.parametrize("pattern", oracle.connected_patterns(5), ids=oracle.spec)
def test_a_symmetry_order_keeps_one_numbering_of_each_match(pattern):
    plan = plan_of(oracle.spec(pattern))
    numberings = list(itertools.permutations(range(len(pattern))))
    for loops in (plan.loops, *plan.rejected):
        looped = loops.levels[: -loops.tail]
        kept = sum(
            all(rank[bound] < rank[one.vertex] for one in loops.levels for bound in one.bounds)
            for rank in numberings
        )
        tail = {(one.joined, one.apart) for one in loops.levels[len(looped) :]}
        # A binomial takes interchangeable last vertices in one order.
        orders = len(list(itertools.permutations(range(loops.tail)))) if len(tail) == 1 else 1
        assert kept * oracle.automorphisms(pattern) == len(numberings) * orders


@pytest.mark.parametrize(
    "spec", ["16-clique", "15-star", oracle.spec(oracle.random_pattern(32, 1))], ids=len
)
def test_large_patterns_get_connected_orders_whose_parents_come_first(spec):
    plan = plan_of(spec)
    assert sorted(plan.loops.order) == list(range(plan.pattern.size))
    for walk in (walk for sampler in plan.samplers for walk in sampler.walks):
        order = [level.vertex for level in walk.levels]
        for place, level in enumerate(walk.levels[1:], 1):
            assert level.joined
            assert set(level.joined) <= set(order[:place])
            assert not walk.parents or walk.parents[place - 1] in level.joined


def test_the_leaves_of_a_star_are_a_binomial():
    assert plan_of("15-star").loops.tail == 15


def test_a_plan_round_trips_through_the_cache_format():
    plan = plan_of("house")
    read = plan_json.from_json(plan_json.to_json(plan))
    assert read == plan
    assert read.loops.nanoseconds == plan.loops.nanoseconds
