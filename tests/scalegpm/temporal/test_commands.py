import collections
import json
import random

import pytest
from click.testing import CliRunner

import scalegpm
from scalegpm.cli import main
from tests.scalegpm.temporal.brute_force import LETTERS, Edge, Question, loaded, random_rows
from tests.scalegpm.temporal.test_counts import RING, random_case

pytestmark = pytest.mark.filterwarnings("ignore:'time' is missing")


@pytest.fixture
def messages(tmp_path):
    (path := tmp_path / "messages.txt").write_text("1 2 10\n2 3 20\n2 3 25\n3 1 30\n3 1 9000\n")
    return str(path)


def run(*arguments):
    result = CliRunner().invoke(main, arguments)
    assert result.exit_code == 0, result.output
    return result


def named(question, rows, match):
    """The mapping that a listed match stands for."""
    vertices, taken = tuple(match[name] for name in LETTERS[: question.size]), []
    for number, edge in enumerate(question.edges, 1):
        ends = {vertices[edge.source], vertices[edge.target]}
        joining = [place for place, row in enumerate(rows) if {*row[:2]} == ends]
        taken.append(joining[match[f"edge({number})"] - 1])
        assert match[f"edge({number}).time"] == rows[taken[-1]].time
    return question.least(vertices, tuple(taken))


def test_match_lists_each_match_once_and_names_its_rows():
    for seed in range(40):
        rows, question = random_case(seed)
        truth = question.matches(rows)
        if len(truth) < 3000:
            found = scalegpm.match(loaded(rows), question.spec, **question.keywords)
            assert sorted(named(question, rows, one) for one in found) == sorted(truth), seed


def test_a_sample_of_matches_is_uniform():
    rows = random_rows(random.Random(3), 5, 400, 40)
    question = Question([Edge(0, 1, False), Edge(1, 2, False), Edge(2, 0, False)], within=8)
    graph = loaded(rows)
    everything = scalegpm.match(graph, question.spec, **question.keywords).to_pandas()
    drawn = scalegpm.match(graph, question.spec, sample=2000, seed=1, **question.keywords)
    sample = drawn.to_pandas()
    assert len({named(question, rows, one) for one in drawn}) == 2000 < len(everything) / 10
    for columns in (["a", "b", "c"], [f"edge({number}).time" for number in (1, 2, 3)]):
        whole, part = (table[columns].sum(axis=1) for table in (everything, sample))
        assert abs(part.mean() - whole.mean()) < 4 * whole.std() / 2000**0.5


def test_match_shows_the_chosen_rows_own_attributes(messages):
    asked = "match", messages, RING, "--ordered", "--within", "1h"
    assert run(*asked).stdout.splitlines() == [
        "a,b,c,edge(1),edge(1).column3,edge(2),edge(2).column3,edge(3),edge(3).column3",
        "1,2,3,1,10,1,20,1,30",
        "1,2,3,1,10,2,25,1,30",
    ]
    assert run(*asked, "--columns", "b,edge(b,c).column3").stdout.split()[1:] == ["2,20", "2,25"]


def test_count_says_what_it_counted_and_drops_no_row(messages):
    result = run("count", messages, RING, "--ordered", "--within", "1h")
    assert "times rise in the order written, within 1h" in result.stdout
    assert "count      2\n" in result.stdout
    assert "dropped" not in result.stderr


def test_explain_shows_how_order_and_window_cut_the_candidates(messages):
    asked = "explain", RING, "--ordered", "--within", "1h"
    shown = run(*asked, "--ir", "--source", "--graph", messages, "--analyze").stdout
    assert "after edge(2), within 1h of edge(1)" in shown
    assert "first_later(graph, e2), window_end(graph, e1))" in shown
    plan = json.loads(run(*asked, "--json", "--where", "c.id == 3").stdout)
    assert [level["vertex"] for level in plan["levels"]] == ["edge(2)", "edge(1)", "edge(3)"]
    assert (plan["within"], plan["levels"][1]["bound"][:14]) == ("1h", "before edge(2)")


def shape(motif):
    words = [word.replace(">", "").split("-") for word in motif.spec.split()]
    return [Edge(*map(LETTERS.index, ends), ">" in motif.spec) for ends in words]


@pytest.mark.parametrize(("within", "vertices"), [(None, 5), (0, 5), (6, 3), (6, 7)])
def test_the_36_motifs_agree_with_brute_force(within, vertices):
    rows = random_rows(random.Random(vertices), vertices, 36, 15)
    census = scalegpm.motifs(loaded(rows), 3, ordered=True, within=within)
    assert census.exact and len({motif.spec for motif in census}) == 36
    for motif in census:
        assert motif.count == len(Question(shape(motif), True, within).matches(rows)), motif.spec


def test_the_pass_for_36_agrees_with_their_own_kernels_and_their_samples():
    graph = loaded(random_rows(random.Random(1), 6, 900, 400))
    together = scalegpm.motifs(graph, 3, ordered=True, within=60)
    sampled = scalegpm.motifs(graph, 3, ordered=True, within=60, method="ns", seed=1)
    assert (sampled.guarantee, sampled.converged) == ("proved", True)
    bounds = {motif.spec: (motif.low, motif.high) for motif in sampled}
    for motif in together:
        assert (
            scalegpm.count(graph, motif.spec, ordered=True, within=60, exact=True).count
            == motif.count
        )
        assert bounds[motif.spec][0] <= motif.count <= bounds[motif.spec][1]


@pytest.mark.parametrize(
    ("k", "directed", "patterns"), [(3, False, 3), (3, True, 10), (4, False, 9)]
)
def test_a_census_without_order_has_each_multigraph_once(k, directed, patterns):
    rows = random_rows(random.Random(k), 5, 16, 10)
    census = scalegpm.motifs(loaded(rows), k, within=5, directed=directed, exact=True)
    assert len(census) == patterns
    for motif in census:
        assert motif.count == len(Question(shape(motif), within=5).matches(rows)), motif.spec


def test_motifs_in_order_reads_the_rows_as_arcs(messages):
    lines = run("motifs", messages, "-k", "3", "--ordered", "--within", "1h", "--json").stdout
    counts = collections.Counter(
        {one["spec"]: one["count"] for one in map(json.loads, lines.splitlines())}
    )
    assert (len(counts), counts[RING], counts.total()) == (36, 2, 4)
    with pytest.raises(scalegpm.OptionError, match="null does not go"):
        scalegpm.motifs(messages, 3, ordered=True, null=10)
