import csv
import io
import json
import pickle
import subprocess
import sys
from xml.etree import ElementTree

import networkx as nx
import pytest
from click.testing import CliRunner

import scalegpm
from scalegpm.cli import main

HOSTILE = '=1+1 "<b>$x$</b>"'


@pytest.fixture
def karate(tmp_path):
    nx.write_edgelist(nx.karate_club_graph(), tmp_path / "karate.txt", data=False)
    return str(tmp_path / "karate.txt")


def run(*arguments):
    return CliRunner().invoke(main, ["motifs", *map(str, arguments)])


def test_the_table_says_what_it_counted(karate):
    facts, table = run(karate, "-k", 3).stdout.split("\n\n")
    assert "3 vertices, induced" in facts and "438 in 2 patterns" in facts
    assert table.splitlines()[2].split()[:4] == ["45", "10.3%", "triangle", "induced"]


def test_json_and_csv_have_the_same_rows(karate):
    arguments = karate, "-k", 4, "--top", 4, "--null", 5, "--seed", 1
    objects = [json.loads(line) for line in run(*arguments, "--json").stdout.splitlines()]
    rows = list(csv.DictReader(io.StringIO(run(*arguments, "--csv").stdout)))
    assert len(objects) == 4 and objects[0]["count_text"] == "1098"
    assert set(scalegpm.count(karate, "triangle", exact=True).to_dict()) < set(objects[0])
    for one, row in zip(objects, rows, strict=True):
        assert all(row[field] == str(one[field]) for field in ("spec", "count", "high", "z"))


def test_rows_that_did_not_converge_are_marked(karate):
    done = run(karate, "-k", 6, "--method", "ns", "--samples", 200, "--require-converged")
    assert done.exit_code == 3
    assert "the samples ran out" in done.stdout and "occurs at most" in done.stdout
    assert "%*" in done.stdout.splitlines()[-1]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["-k", 2], "from 3 to 8"),
        (["-k", 9], "from 3 to 8"),
        ([], "Missing option '-k'"),
        (["-k", 3, "--top", 0], "top '0'"),
        (["-k", 3, "--null", 1], "null '1'"),
        (["-k", 3, "--cover", 99], "did you mean 99%"),
        (["-k", 3, "--json", "--csv"], "drop one"),
        (["-k", 3, "--exact", "--method", "ns"], "drop one"),
        (["-k", 3, "--by-label"], "no vertex labels"),
        (["-k", 3, "--by-edge-label"], "no edge labels"),
        (["-k", 3, "--plot", "chart.gif"], ".png"),
    ],
)
def test_bad_options_get_one_line(karate, arguments, message):
    done = run(karate, *arguments)
    assert (done.exit_code, done.stdout) == (2, "")
    assert message in done.stderr and done.stderr.count("\n") == 1


def test_too_many_kinds_of_edge_are_refused():
    graph = nx.path_graph(400)
    nx.set_edge_attributes(graph, {edge: str(edge) for edge in graph.edges}, "label")
    with pytest.raises(scalegpm.GraphError, match="399 kinds of edge.* 255 apart"):
        scalegpm.motifs(graph, 8, by_edge_label=True)
    assert len(scalegpm.motifs(graph, 7, by_edge_label=True, exact=True)) == 394


def test_too_many_patterns_are_refused(monkeypatch):
    monkeypatch.setattr("scalegpm_runtime.census.sums.MOST_PATTERNS", 2000)
    graph = nx.complete_graph(30)
    nx.set_node_attributes(graph, {vertex: vertex for vertex in graph}, "label")
    with pytest.raises(scalegpm.OptionError, match="more than 2,000 patterns"):
        scalegpm.motifs(graph, 4, by_label=True, exact=True)


def test_a_label_stays_text_in_every_output(tmp_path):
    graph = nx.path_graph(4)
    nx.set_node_attributes(graph, HOSTILE, "label")
    nx.write_graphml(graph, tmp_path / "graph.graphml")
    done = run(
        tmp_path / "graph.graphml", "-k", 3, "--by-label", "--csv", "--plot", tmp_path / "a.svg"
    )
    (row,) = csv.DictReader(io.StringIO(done.stdout))
    assert scalegpm.count(graph, row["spec"], exact=True).count == int(row["count"]) == 2
    assert not ElementTree.parse(tmp_path / "a.svg").findall(".//{*}b")
    assert "<b>" not in scalegpm.motifs(graph, 3, by_label=True)._repr_html_()


def test_a_census_is_a_sequence_that_pickles(karate):
    census = scalegpm.motifs(karate, 4)
    assert census[-1] == list(census)[5] and census[1:3] == list(census)[1:3]
    assert list(pickle.loads(pickle.dumps(census))) == list(census)


def test_a_warm_census_imports_no_compiler(karate):
    script = (
        f"import sys, scalegpm; str(scalegpm.motifs({karate!r}, 5));"
        "print([one for one in ('numba', 'sympy', 'jinja2', 'networkx') if one in sys.modules])"
    )
    scalegpm.motifs(karate, 5)
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "[]\n"
