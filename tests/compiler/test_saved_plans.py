import copy
import dataclasses
import json
import re
from pathlib import Path

import networkx as nx
import pytest

from scalegpm._query import query_for_plan as ask
from scalegpm_compiler import kernels, saved_plans
from scalegpm_compiler.pattern import canonical, parse_pattern
from scalegpm_compiler.plan import Loops, Sum
from scalegpm_compiler.planner.whole import make_plan
from scalegpm_runtime.errors import PatternError
from scalegpm_runtime.stats import TYPICAL

# Written by the first release. Never regenerate it: every later release must read it as it is.
FIXTURE = Path(__file__).parent / "fixtures" / "plan-schema-1.json"
SAVED = json.loads(FIXTURE.read_text())


@pytest.fixture
def read(tmp_path):
    def read(content):
        path = tmp_path / "plan.json"
        path.write_bytes(content if isinstance(content, bytes) else json.dumps(content).encode())
        return saved_plans.read(str(path), ask)

    return read


def changed(place, value):
    document = node = copy.deepcopy(SAVED)
    for key in place[:-1]:
        node = node[key]
    node[place[-1]] = value
    return document


def places(node, place=()):
    if isinstance(node, dict | list):
        for key in node if isinstance(node, dict) else range(len(node)):
            yield (*place, key)
            yield from places(node[key], (*place, key))


def test_the_first_releases_file_opens_with_its_decisions():
    asked, plan = saved_plans.read(str(FIXTURE), ask)
    pattern = asked.pattern
    assert plan.pattern == canonical(parse_pattern("house"))[0]
    name_of = dict(zip(canonical(pattern)[1], pattern.names, strict=True))
    assert [name_of[vertex] for vertex in plan.loops.order] == SAVED["loops"]["order"]
    assert {type(counter) for counter in plan.portable.counters} == {Loops, Sum}
    assert {sampler.kind for sampler in plan.samplers} >= {"weighted", "uniform"}


def test_a_plan_comes_back_equal(read):
    small = [one for one in nx.graph_atlas_g()[2:53] if nx.is_connected(one)]
    patterns = [parse_pattern(one, induced) for one in small for induced in (False, True)]
    for pattern in [*patterns, *map(parse_pattern, ["z-y-x-w w!-y", "prism", "12-clique"])]:
        plan = make_plan(canonical(pattern)[0], TYPICAL)
        again = read(saved_plans.to_text(ask(pattern), plan).encode())
        assert again == (ask(pattern), dataclasses.replace(plan, rejected=()))


@pytest.mark.parametrize(
    ("spec", "where", "homomorphisms"),
    [
        ('a:"T cell"->b:x|y-[binds]-c a->c c-d d!->a', None, False),
        ("induced a:x->c b:x->c a->d b->d", None, False),
        ("triangle", "a.age > b.age and all(degree > 2)", False),
        ("house", None, True),
        ("4-clique", None, True),
        ("a:x->b-c", "a.age != c.age", True),
    ],
)
def test_so_does_one_with_labels_arrows_a_condition_or_repeats(read, spec, where, homomorphisms):
    asked = ask(parse_pattern(spec), where, homomorphisms)
    plan = make_plan(asked.form, TYPICAL, None, asked.variant)
    again = read(saved_plans.to_text(asked, plan).encode())
    assert again == (asked, dataclasses.replace(plan, rejected=()))


@pytest.mark.parametrize(
    "asked", [{"pattern": "a:x-b-c-a"}, {"where": "a.age > b.age"}, {"homomorphisms": True}]
)
def test_a_clique_counter_is_refused_for_more_than_a_plain_clique(read, asked):
    triangle = ask(parse_pattern("a-b-c-a"))
    saved = json.loads(saved_plans.to_text(triangle, make_plan(triangle.form, TYPICAL)))
    assert saved["counters"] == ["pivot"]
    with pytest.raises(PatternError, match="'pivot' counts only"):
        read(saved | asked)


def test_a_sum_does_not_stand_in_for_a_labelled_pattern(read):
    _, plan = read(changed(("pattern",), f"{SAVED['pattern']} {SAVED['loops']['order'][0]}:x"))
    assert plan.counters == (plan.loops,)


@pytest.mark.parametrize("where", ["a.age >", "z.age > 1", 5])
def test_a_bad_condition_is_refused_with_the_files_name(read, where):
    with pytest.raises(PatternError, match="plan.json, where"):
        read(changed(("where",), where))


def test_the_other_direction_is_kept(read):
    ascending = not SAVED["loops"]["ascending"]
    assert read(changed(("loops", "ascending"), ascending))[1].loops.ascending == ascending


@pytest.mark.parametrize(
    ("place", "value", "words"),
    [
        (("format",), "other", "not a saved plan"),
        (("schema",), 3, "later release"),
        (("levels",), [], "unknown key 'levels'"),
        (("pattern",), "a-b c-d", "pattern: no edges lead"),
        (("pattern",), "a-b-c", "loops.order: must name each of a, b, c"),
        (("loops",), {"order": []}, "loops: the key 'ascending' is missing"),
        (("loops", "order"), ["x", "x", "top", "left", "right"], "loops.order: must name each"),
        (("loops", "order"), ["x", "top", "y", "left", "right"], "top has no earlier"),
        (("counters",), ["pivot"], "counters[0]: 'pivot' counts only cliques"),
        (("counters",), ["sum"], "list 'loops' too"),
        (("samplers", 0, "kind"), "magic", "samplers[0]: the kind must be"),
        (("samplers", 0, "divisor"), 1, "samplers[0]: unknown key 'divisor'"),
        (("statistics", "edges"), 0, "statistics.edges: expected a number"),
    ],
)
def test_a_plan_that_would_not_count_its_pattern_is_refused_with_the_place(
    read, place, value, words
):
    with pytest.raises(PatternError, match=r"plan\.json.*" + re.escape(words)):
        read(changed(place, value))


@pytest.mark.parametrize("junk", [None, -1, float("nan"), 10**400, "\n", [], [[]], {}])
def test_junk_anywhere_is_refused_in_one_line(read, junk):
    for place in places(SAVED):
        with pytest.raises(PatternError) as refusal:
            read(changed(place, junk))
        assert str(refusal.value).isprintable()


@pytest.mark.parametrize(
    "content",
    [b"", b"[]", FIXTURE.read_bytes()[:200], b"\xff{", b"[" * 99_999, b"1" * 9_999, b" " * 2**19],
    ids=["empty", "list", "cut", "binary", "deep", "long number", "large"],
)
def test_a_file_that_is_no_plan_is_refused(read, content):
    with pytest.raises(PatternError, match=r"plan\.json"):
        read(content)


def test_no_text_of_the_file_reaches_the_source(read):
    _, plan = read(FIXTURE.read_bytes().replace(b"top", b"smuggled"))
    for strategy in (plan.loops, *plan.samplers):
        assert "smuggled" not in kernels.source_of(strategy)
