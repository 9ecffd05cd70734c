import collections
import csv
import io
import json
import subprocess
import sys

import networkx as nx
import pytest
from click.testing import CliRunner
from scipy import stats

import scalegpm
from scalegpm.cli import main
from scalegpm_runtime.drive import listing, matches
from tests import oracle


def undirected(text, **labels):
    return oracle.Query([oracle.Edge(*pair) for pair in text.split()], labels=labels)


@pytest.mark.filterwarnings("ignore:.*label")
@pytest.mark.parametrize("how", [{}, {"sample": 100_000, "seed": 1}])
def test_each_match_is_listed_once(monkeypatch, how):
    monkeypatch.setattr(matches, "_BLOCK_ROWS", 7)
    monkeypatch.setattr(matches, "_CALL_WORK", 300)
    monkeypatch.setattr(listing, "_BLOCK_ITEMS", 20)
    monkeypatch.setattr(listing, "_TURN_WORK", 300)
    found = 0
    for seed in range(30):
        graph = oracle.random_graph(seed % 8, 10, directed=seed % 2 == 0)
        query = oracle.random_query(seed, 3 + seed % 3 // 2, directed=seed % 2 == 0)
        mappings, moves = oracle.all_mappings(graph, query), oracle.symmetries(query)
        listed = list(scalegpm.match(graph, query.spec, **how))
        images = [[one[move[v]] for v in query.vertices] for one in listed for move in moves]
        assert sorted(images) == sorted([one[v] for v in query.vertices] for one in mappings)
        found += bool(listed)
    assert found > 12


@pytest.mark.parametrize("option", ["embeddings", "homomorphisms"])
def test_every_mapping_can_be_listed(option):
    graph, query = oracle.random_graph(1, 8, directed=False), undirected("ab bc")
    expected = oracle.all_mappings(graph, query, repeats=option == "homomorphisms")
    listed = scalegpm.match(graph, query.spec, **{option: True})
    assert sorted(sorted(one.items()) for one in listed) == sorted(
        sorted(one.items()) for one in expected
    )


def test_a_listed_mapping_passes_the_condition():
    graph = nx.complete_graph(6)
    nx.set_node_attributes(graph, {vertex: (vertex * 5) % 6 for vertex in graph}, "age")
    listed = list(scalegpm.match(graph, "triangle", where="a.age < c.age and c.age < b.age"))
    ages = [[graph.nodes[one[vertex]]["age"] for vertex in "acb"] for one in listed]
    assert len(ages) == 20
    assert all(three == sorted(three) for three in ages)


def test_the_first_of_endlessly_many_matches_come_at_once():
    graph = scalegpm.load(nx.complete_graph(60))
    assert len(list(scalegpm.match(graph, "20-path", limit=5000))) == 5000
    assert len(set(next(scalegpm.match(graph, "20-path")).values())) == 20
    assert len(list(scalegpm.match(graph, "20-cycle", sample=10))) == 10
    assert not list(scalegpm.match(graph, "20-path", limit=0))


@pytest.mark.parametrize("way", ["rejection", "one pass"])
@pytest.mark.parametrize("query", [undirected("ab bc ca cd"), undirected("ab bc cd da", a="x")])
def test_a_sample_passes_a_chi_squared_test_of_uniformity(monkeypatch, way, query):
    graph = oracle.random_graph(2, 10, directed=False)
    moves = oracle.symmetries(query)

    def as_match(mapping):
        return frozenset(tuple(mapping[move[vertex]] for vertex in "abcd") for move in moves)

    everything = set(map(as_match, oracle.all_mappings(graph, query)))
    nothing = matches.np.empty((0, 4), "i4")
    unused = "all_matches" if way == "rejection" else "_accepted_walks"
    monkeypatch.setattr(matches, unused, lambda *_: matches.itertools.repeat(nothing))
    monkeypatch.setattr(matches, "_CALL_WORK", 50_000)
    loaded, seen = scalegpm.load(graph), collections.Counter()
    for seed in range(300):
        seen.update(map(as_match, scalegpm.match(loaded, query.spec, sample=7, seed=seed)))
    assert set(seen) == everything
    assert seen.total() == 2100 > 8 * len(everything) > 150
    assert stats.chisquare(list(seen.values())).pvalue > 0.001


def test_a_sample_holds_no_match_twice(monkeypatch):
    monkeypatch.setattr(matches, "_BLOCK_ROWS", 1)
    drawn = scalegpm.match(nx.complete_graph(6), "triangle", sample=19, seed=1)
    assert len({frozenset(one.values()) for one in drawn}) == 19


@pytest.mark.parametrize("options", [{"limit": 1, "sample": 1}, {"limit": -1}, {"sample": 0}])
def test_bad_options_are_refused_at_the_call(options):
    with pytest.raises(scalegpm.OptionError):
        scalegpm.match("no such file", "triangle", **options)


NAMES = ["=1+1", 'say "hi", twice', "<b>two\nlines</b>"]


@pytest.fixture
def awkward(tmp_path):
    path = tmp_path / "awkward.sgpm"
    scalegpm.load(nx.cycle_graph(NAMES)).save(path)
    return str(path)


def test_names_stay_text_in_csv_and_json(awkward, tmp_path):
    marked = sorted(["'=1+1", *NAMES[1:]])
    printed = CliRunner().invoke(main, ["match", awkward, "x-y-z-x"]).stdout
    header, row = csv.reader(io.StringIO(printed, newline=""))
    assert (header, sorted(row)) == (["x", "y", "z"], marked)

    printed = CliRunner().invoke(main, ["match", awkward, "x-y-z-x", "--json"]).stdout
    assert sorted(json.loads(printed).values()) == sorted(NAMES)

    out = tmp_path / "counts.csv"
    CliRunner().invoke(main, ["count", awkward, "x-y-z-x", "--per-vertex", str(out)])
    with out.open(newline="") as file:
        assert sorted(row["vertex"] for row in csv.DictReader(file)) == marked


def test_a_reader_that_stops_early_ends_it_quietly(tmp_path):
    nx.write_edgelist(nx.complete_graph(40), tmp_path / "edges.txt", data=False)
    command = [sys.executable, "-m", "scalegpm", "match", str(tmp_path / "edges.txt"), "12-path"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        assert process.stdout.readline() == b"a,b,c,d,e,f,g,h,i,j,k,l\n"
        assert len(set(process.stdout.readline().split(b","))) == 12
        process.stdout.close()
        assert process.stderr.read() == b""
        assert process.wait(60) == 141
