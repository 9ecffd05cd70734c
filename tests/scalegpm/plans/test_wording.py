import math
from xml.etree import ElementTree

import networkx as nx
import numpy as np
import pytest

import scalegpm
from scalegpm._display import layout
from scalegpm._display.figures import duration
from scalegpm._options import read_options
from scalegpm._plans.fields import Findings, Forecast, Prediction
from scalegpm_compiler.pattern import parse_pattern

HOSTILE = "<img src=x>$\\a$\x1b[2J"


def predicted(chosen, options=None, **seconds):
    plan = scalegpm.explain("triangle")
    predictions = tuple(Prediction(method, {0.1: time}) for method, time in seconds.items())
    goal, forecast = read_options(**options or {}).goal, Forecast(predictions, {0.1: chosen}, {})
    return scalegpm.Plan(plan._query, plan._plan, Findings(9, 9, goal, forecast))


@pytest.mark.parametrize(
    ("chosen", "options", "seconds", "words"),
    [
        ("exact", {}, (9, 3, 9), "At 10%, exact is quickest; weighted takes 3 times as long."),
        ("exact", {}, (3.1, 3, 9), "exact and weighted are close"),
        ("exact", {}, (math.inf, 3, math.inf), "exact is the only eligible method"),
        ("exact", {}, (9, 3, 1), "gs would be quicker, but its interval is never proved and the"),
        ("exact", {"mode": "loose", "prove": True}, (9, 3, 1), "a proof was asked for"),
        ("gs", {"mode": "loose"}, (9, 3, 1), "gs is quickest; exact takes 3 times as long."),
    ],
)
def test_the_choice_of_method_comes_with_its_reason(chosen, options, seconds, words):
    times = dict(zip(("weighted", "exact", "gs"), seconds, strict=True))
    assert words in " ".join(str(predicted(chosen, options, **times)).split())


def test_an_unknown_time_is_null_in_json_and_named_in_the_plot(tmp_path):
    plan = predicted("exact", weighted=math.inf, exact=1.0)
    assert plan.to_dict()["predictions"][0] == {"method": "weighted", "seconds": {"0.1": None}}
    plan.plot(tmp_path / "plan.svg")
    assert "weighted: unknown" in (tmp_path / "plan.svg").read_text()


@pytest.mark.parametrize(
    ("seconds", "text"),
    [(1e-6, "<0.1 ms"), (0.0123, "12 ms"), (0.999, "1 s"), (600, "10 min"), (1e20, "3.2e12 years")],
)
def test_a_duration_has_two_digits_and_a_fitting_unit(seconds, text):
    assert duration(seconds) == text


def test_users_names_stay_text_on_a_terminal_and_in_a_notebook():
    plan = scalegpm.explain(nx.Graph([(HOSTILE, "b"), ("b", "c")]))
    assert repr(HOSTILE) in str(plan)
    page = ElementTree.fromstring(plan._repr_html_())
    assert repr(HOSTILE) in "".join(page.itertext())
    assert len(page.findall(".//{*}circle")) == 3


def test_a_result_shows_its_pattern_and_count_in_a_notebook(tmp_path):
    path = tmp_path / "<img src=x>&.txt"
    path.write_text("ann-bob-eve-ann")
    result = scalegpm.count(nx.karate_club_graph(), path, exact=True)
    page = ElementTree.fromstring(result._repr_html_())
    assert {f"{path}: ann-bob ann-eve bob-eve", "45", "ann"} <= set(page.itertext())


@pytest.mark.parametrize("text", ["a-b", "house", "8-path", "32-path", "15-star", "32-clique"])
def test_no_two_discs_overlap(text):
    pattern = parse_pattern(text)
    points = layout.positions(pattern)
    gaps = np.linalg.norm(points[:, None] - points, axis=2)[np.triu_indices(pattern.size, 1)]
    assert gaps.min() > 2 * layout.radius(pattern)


def test_a_plan_on_a_graph_gives_the_caps_and_the_sub_patterns():
    graph = nx.powerlaw_cluster_graph(200, 4, 0.5, seed=1)
    plan = scalegpm.explain("house", graph=graph)
    assert min(plan.caps.values()) >= scalegpm.count(graph, "house", exact=True).count
    assert "The cap on one sample" in str(plan)
    assert "The sub-pattern of ears" in str(plan)
