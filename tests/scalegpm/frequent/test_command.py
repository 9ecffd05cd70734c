import csv
import json
import os
import signal
import threading
from xml.etree import ElementTree

import networkx as nx
import pytest
from click.testing import CliRunner

import scalegpm
from scalegpm.cli import main
from scalegpm_runtime.frequent import memory, mining
from tests.scalegpm.frequent.brute_force import random_graph

SPECS = ['a:leaf b:"T cell" a-b', 'a:"T cell" b:leaf c:leaf a-b a-c']


@pytest.fixture(autouse=True)
def stars(tmp_path, monkeypatch):
    """Three stars of two leaves, and an edge to a vertex with no label."""
    monkeypatch.chdir(tmp_path)
    graph = nx.Graph([(0, 1), (0, 2), (3, 4), (3, 5), (6, 7), (6, 8), (8, 9)])
    labels = {vertex: "leaf" if vertex % 3 else "T cell" for vertex in range(9)}
    nx.set_node_attributes(graph, labels, "label")
    nx.write_graphml(graph, "stars.graphml")


def frequent(*arguments):
    command = ["frequent", "stars.graphml", *arguments]
    return CliRunner().invoke(main, command, catch_exceptions=False)


def endless():
    """Every connected graph of up to 16 vertices is frequent in it."""
    return scalegpm.load(nx.complete_graph(20))


def test_the_table_says_what_was_looked_for_and_what_was_left_out():
    done = frequent("--support", "3", "-k", "3")
    assert "up to 3 vertices, by vertex labels, extra edges allowed" in done.stdout
    assert [line.split(maxsplit=3) for line in done.stdout.splitlines()[-2:]] == [
        ["3", "2", "1", SPECS[0]],
        ["3", "3", "2", SPECS[1]],
    ]
    assert "vertices with no label are in no pattern: 1" in done.stderr


def test_json_and_csv_have_one_line_for_each_pattern():
    lines = frequent("--support", "3", "-k", "3", "--json").stdout.splitlines()
    rows = [json.loads(line) for line in lines]
    assert [(row["spec"], row["support"], row["complete"]) for row in rows] == [
        (spec, 3, True) for spec in SPECS
    ]
    assert (rows[0]["schema"], rows[0]["stopped"], "count" in rows[0]) == (1, "exact", False)
    table = frequent("--support", "3", "-k", "3", "--csv", "--top", "1").stdout.splitlines()
    assert [(row["spec"], row["support"]) for row in csv.DictReader(table)] == [(SPECS[0], "3")]


def test_the_chart_is_drawn_even_with_no_pattern():
    for support in ("3", "4"):
        assert frequent("--support", support, "-k", "3", "--plot", f"{support}.svg").exit_code == 0
        assert ElementTree.parse(f"{support}.svg").getroot().tag.endswith("svg")


@pytest.mark.parametrize(
    ("share", "least"), [("30%", 3), ("30.1%", 4), ("0.001%", 1), ("100%", 10)]
)
def test_a_share_of_the_vertices_is_rounded_up(share, least):
    assert scalegpm.frequent("stars.graphml", support=share, k=2).requested_support == least


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("--support 0.01 -k 3", "did you mean 1%?"),
        ("--support 0 -k 3", "whole number"),
        ("--support 2.5 -k 3", "whole number"),
        ("--support 101% -k 3", "at most 100%"),
        ("--support many -k 3", "not a number"),
        ("--support 2", "give k"),
        ("--support 2 -k 17", "from 2 to 16"),
        ("--support 2 --max-edges 0", "max-edges '0'"),
        ("--support 2 -k 3 --by-edge-label", "the graph has none"),
    ],
)
def test_bad_options_get_one_line(arguments, message):
    done = frequent(*arguments.split())
    assert (done.exit_code, done.stdout, len(done.stderr.splitlines())) == (2, "", 1)
    assert message in done.stderr


def test_a_graph_with_no_edge_has_no_pattern():
    found = scalegpm.frequent(nx.empty_graph(3), support=1, k=3, where="any(degree > 1)")
    assert (len(found), found.complete) == (0, True)


def test_the_order_does_not_depend_on_the_threads():
    graph = scalegpm.load(random_graph(0, 60, 200))
    one, many = (scalegpm.frequent(graph, support=3, k=4, threads=count) for count in (1, 5))
    assert list(one) == list(many)
    assert one[0].support >= one[-2:][0].support >= one[-1].support == 3


def test_when_the_time_runs_out_it_says_so_and_each_support_is_exact():
    found = scalegpm.frequent(endless(), support=2, k=16, time="200ms", top=5000)
    assert (found.complete, found.stopped) == (False, "time")
    assert {(row.support, row.complete) for row in found} == {(20, False)}
    assert "may be missing" in found.warnings[-1]


def test_a_search_that_is_cut_short_reports_no_pattern_that_it_had_not_settled():
    # No odd cycle is in a bipartite graph, and it takes a long search to learn that of a long one.
    graph = nx.bipartite.random_graph(150, 150, 0.3, seed=0)
    found = scalegpm.frequent(graph, support=10, k=9, time="300ms")
    assert not found.complete
    assert all(nx.is_bipartite(nx.parse_edgelist(row.spec.split(), delimiter="-")) for row in found)


def test_ctrl_c_gives_the_patterns_so_far(monkeypatch):
    measure, signalled = mining.Miner._measure, threading.Event()

    def interrupt_at_the_third_level(miner, *arguments):
        if miner.levels_done == 2 and not signalled.is_set():
            signalled.set()
            os.kill(os.getpid(), signal.SIGINT)
        return measure(miner, *arguments)

    monkeypatch.setattr(mining.Miner, "_measure", interrupt_at_the_third_level)
    with pytest.raises(scalegpm.Interrupted) as caught:
        scalegpm.frequent(endless(), support=2, k=16)
    found = caught.value.result
    assert (found.complete, found.stopped, found[0].spec) == (False, "interrupted", "a-b")


def test_too_many_patterns_are_refused_or_under_a_budget_cut_short(monkeypatch):
    monkeypatch.setattr(memory, "_ALWAYS_FREE", 0)
    monkeypatch.setattr(memory, "free_memory", lambda: 2_000_000)
    with pytest.raises(scalegpm.OptionError, match="do not fit in memory"):
        scalegpm.frequent(endless(), support=2, k=9)
    found = scalegpm.frequent(endless(), support=2, k=9, time="1h")
    assert (found.complete, found.stopped, len(found) > 100) == (False, "memory", True)
