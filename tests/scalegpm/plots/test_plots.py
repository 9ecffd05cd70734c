import itertools
import runpy
import sys
from pathlib import Path

import matplotlib
import networkx as nx
import numpy as np
import pytest
from matplotlib import pyplot
from matplotlib.transforms import Bbox

import scalegpm

matplotlib.use("agg")
EXAMPLES = Path(__file__).parents[3] / "examples"
CLUB = nx.karate_club_graph()
ARCS = nx.gnp_random_graph(30, 0.3, seed=1, directed=True)


@pytest.fixture(autouse=True)
def closed():
    yield
    pyplot.close("all")


def triads(seed=1):
    return scalegpm.motifs(ARCS, 3, directed=True, null=4, seed=seed)


PLOTS = {
    "estimate": lambda ax: scalegpm.count(CLUB, "house", method="ns", seed=1).plot(ax),
    "null": lambda ax: scalegpm.count(CLUB, "triangle", null=9, seed=1).plot(ax),
    "triads": lambda ax: triads().plot(ax),
    "frequent": lambda ax: scalegpm.frequent(CLUB, labels="club", support=9, k=3, top=5).plot(ax),
    "plan": lambda ax: scalegpm.explain("house").plot(ax=ax),
    "profile": lambda ax: scalegpm.plot_profile({"_$a$": triads(), "b": triads(2)}, ax),
}


@pytest.mark.parametrize("is_given", [False, True])
@pytest.mark.parametrize("name", PLOTS)
def test_no_text_overlaps_another_or_leaves_the_figure(monkeypatch, name, is_given):
    given = (
        pyplot.figure(figsize=(4.5, 3), layout="constrained").add_subplot() if is_given else None
    )
    axes = PLOTS[name](given)
    assert not is_given or (axes is given and len(pyplot.get_fignums()) == 1)
    texts, draw = {}, matplotlib.text.Text.draw

    def noted(text, renderer):
        if text.get_visible() and text.get_text().strip():
            texts[text] = text.get_window_extent(renderer).padded(-0.5)
        draw(text, renderer)

    monkeypatch.setattr(matplotlib.text.Text, "draw", noted)
    axes.figure.canvas.draw()
    assert len(texts) > 5
    pairs = itertools.combinations(texts, 2)
    assert [pair for pair in pairs if texts[pair[0]].overlaps(texts[pair[1]])] == []
    whole = Bbox.union([axes.figure.bbox, *texts.values()])
    assert whole.bounds == pytest.approx(axes.figure.bbox.bounds, abs=1)


def test_a_profile_has_each_graphs_z_scores_at_length_one():
    census = triads()
    axes = scalegpm.plot_profile(
        {"all": census, "one": scalegpm.count(ARCS, "030T", null=4, seed=1)}
    )
    names, scores = (
        [one.get_text() for one in axes.get_xticklabels()],
        {m.triad: m.z for m in census},
    )
    expected = np.array([scores[name] or 0 for name in names])
    assert axes.lines[0].get_ydata() == pytest.approx(expected / np.linalg.norm(expected))
    assert np.abs(axes.lines[1].get_ydata()).tolist() == [name == "030T" for name in names]


@pytest.mark.parametrize("results", [{}, [1], {"a": 1}])
def test_a_profile_needs_z_scores_by_name(results):
    with pytest.raises(scalegpm.OptionError, match="null=100"):
        scalegpm.plot_profile(results)


@pytest.mark.sweep
@pytest.mark.parametrize(
    ("example", "source", "said"),
    [("ecoli_motifs", "e-coli.txt", "030T     40"), ("mutag_features", "mutag", "(188,)")],
)
def test_a_worked_example_runs(shared, monkeypatch, tmp_path, capsys, example, source, said):
    monkeypatch.setattr(sys, "argv", ["", str(shared / "graphs" / source), str(tmp_path / "a.pdf")])
    runpy.run_path(str(EXAMPLES / f"{example}.py"))
    assert said in capsys.readouterr().out
