"""`explain` and `compile` for patterns with labels, directions, conditions and repeats."""

import json
import math
import re
import xml.etree.ElementTree as ET

import pytest

import scalegpm
from scalegpm._bound import bind
from scalegpm._display.drawing import draw
from scalegpm._plans.measuring import measure
from scalegpm._provider import provider
from scalegpm._query import read_query
from scalegpm_compiler.kernels import kernel_of
from scalegpm_compiler.pattern import parse_pattern
from scalegpm_compiler.plan import Variant
from scalegpm_runtime.abi.convention import INTERPRETER
from scalegpm_runtime.candidates.table import FILTERS
from scalegpm_runtime.quoting import write_literal
from scalegpm_runtime.stats import TYPICAL
from tests import oracle
from tests.pipelines import plan_for
from tests.runtime.drive.queries import CASES, Case, graphs_with_matches, random_case

NASTY = ['</text><script>"""ZQ', "ZQ*/'--><b>", "$\\ZQ$\nimport os"]
NASTY_SPEC = "a:{}-[{}]->b:{}".format(*map(write_literal, NASTY)) + " b-c"


def asked_of(case):
    return {"where": case.where, "homomorphisms": case.counted == "homomorphisms"}


def test_a_plan_shows_each_row_with_its_direction_and_labels():
    plan = scalegpm.explain("a:x|y->b b-[binds]-c a<->c a!->d c-d b!->a", order="a,b,c,d")
    assert [level.operation for level in plan.levels[1:]] == [
        "out(a) - in(a)",
        "out(a) & in(a) & N[binds](b)",
        "N(c) - out(a)",
    ]
    fields = json.loads(json.dumps(plan.to_dict()))
    assert (fields["directed"], fields["counted"], fields["where"]) == (True, "subgraphs", None)
    assert [level["labels"] for level in fields["levels"]] == [["x", "y"], [], [], []]
    assert all(symbol in str(plan) for symbol in ("out(x)", "in(x)", "[y]", "fit"))


def test_a_condition_loops_over_every_vertex_and_repeats_break_no_symmetry():
    plan = scalegpm.explain("diamond", where="count(age > 30) >= 2")
    assert all(level.looped for level in plan.levels) and len(plan.symmetry) == 2
    assert "count(age > 30) >= 2" in str(plan) and "age" not in re.findall(r"\w+", plan.source)
    plan = scalegpm.explain("diamond", homomorphisms=True)
    assert (plan.counted, plan.symmetry) == ("homomorphisms", ())


@pytest.mark.parametrize("seed", range(20))
def test_measured_sizes_multiply_to_the_count(seed):
    case = random_case(seed)
    case = Case(case.query, counted=case.counted)
    graph = oracle.random_graph(seed, 16, directed=seed % 3 > 0)
    loaded, repeats = scalegpm.load(graph), case.counted == "homomorphisms"
    # Under a condition every level has a loop, so the last is reached by every whole mapping.
    bound = bind(read_query(case.query.spec, homomorphisms=repeats), loaded)
    loops = plan_for(bound.query.form, TYPICAL, None, Variant(repeats, conditional=True)).loops
    sizes = measure(loops, loaded._csr, bound.binding).sizes
    assert math.prod(size or 0 for size in sizes) == pytest.approx(case.truth(graph))


@pytest.mark.parametrize(
    "name",
    [
        "everything",
        *(pytest.param(name, marks=pytest.mark.sweep) for name in ("condition", "homomorphisms")),
    ],
)
def test_a_saved_plan_compiles_into_the_kernel_that_counts(name, tmp_path, monkeypatch):
    case = CASES[name]
    scalegpm.explain(case.query.spec, **asked_of(case)).save(tmp_path / "plan.json")
    kernel = scalegpm.compile(tmp_path / "plan.json")
    graph, truth = next(graphs_with_matches(case, 16))
    loaded, asked_for, library = scalegpm.load(graph), set(), provider().library
    monkeypatch.setattr(provider(), "library", lambda name: asked_for.add(name) or library(name))
    assert kernel.count(loaded, exact=True).count == truth
    assert kernel_of(kernel.plan._plan.loops).name in asked_for
    assert not {INTERPRETER, FILTERS} & asked_for
    found = kernel.count(loaded, method="ns", seed=1)
    assert found.samples and found.low <= truth <= found.high
    with pytest.raises(scalegpm.Error, match="pass where to compile"):
        kernel.count(loaded, where="a.age > 1")


def test_analyze_predicts_measures_and_counts():
    case = CASES["directed cycle"]
    graph, truth = next(graphs_with_matches(case, 16))
    plan = scalegpm.explain(case.query.spec, graph, analyze=True)
    assert plan.result.low <= truth <= plan.result.high
    assert [one.method for one in plan.predictions] == ["weighted", "exact"]
    filtered = plan.levels[0]
    # With an order of the user's, nothing is filtered out but the wrong labels.
    plan = scalegpm.explain(case.query.spec, graph, analyze=True, order=plan.order)
    assert filtered.expected == filtered.measured < plan.levels[0].measured
    on_edges = (graph.nodes[vertex].get("label") for vertex in graph if graph.degree[vertex])
    assert plan.levels[0].measured == sum(label in ("x", "y") for label in on_edges)


def test_arrows_and_labels_are_drawn():
    drawing = draw(parse_pattern("a:x->b b<->c c-[p]-d:y|z d!->a b!->a"))
    strokes = sorted((one.absent, len(one.heads), one.label) for one in drawing.strokes)
    assert strokes == [(False, 0, "p"), (False, 1, ""), (False, 2, ""), *[(True, 1, "")] * 2]
    assert [disc.name for disc in drawing.discs] == ["a: x", "b", "c", "d: y|z"]
    a, b = (complex(*disc.centre) for disc in draw(parse_pattern("a<-b")).discs)
    tip = complex(*draw(parse_pattern("a<-b")).strokes[0].heads[0][1])
    assert abs(tip - a) < abs(tip - b)


def test_a_label_stays_text_in_html_and_svg(tmp_path):
    plan = scalegpm.explain(NASTY_SPEC, where=f"a.name != {write_literal(NASTY[0])}")
    page = ET.fromstring(plan._repr_html_())
    assert not {one.tag.split("}")[-1] for one in page.iter()} & {"script", "b"}
    assert all(label.replace("\n", "\\n") in "".join(page.itertext()) for label in NASTY)
    plan.plot(tmp_path / "plan.svg")
    tags = {one.tag.split("}")[-1] for one in ET.parse(tmp_path / "plan.svg").iter()}
    assert not tags & {"script", "b"}
    assert "\nimport os" not in str(plan)


def test_a_label_never_reaches_source(tmp_path):
    plan = scalegpm.explain(NASTY_SPEC)
    module, key = scalegpm.Kernel(plan).export(tmp_path, "python")
    *sources, _ = scalegpm.Kernel(plan).export(tmp_path / "c", "c-source")
    texts = [path.read_text() for path in (module, *sources)]
    assert not any("ZQ" in text for text in (plan.source, *texts))
    numbers = json.loads(key.read_text())
    assert numbers["labels"] == {NASTY[2]: 0, NASTY[0]: 1}
    assert numbers["edge_labels"] == {NASTY[1]: 0}


def test_a_plan_lists_the_adaptive_search_where_it_takes_part():
    graph = scalegpm.load(oracle.random_graph(1, 20, directed=False))
    for spec, takes_part in (("a:x-b-c", True), ("induced a:x-b-c", False)):
        kinds = [one.kind for one in scalegpm.explain(spec, graph).strategies]
        assert ("search" in kinds) == takes_part
