import csv

import networkx as nx
import pytest

from scalegpm._loading import load
from scalegpm_runtime.errors import Error

SAID = {
    "loops-and-repeats.txt": "2 self-loops and 2 repeated edges",
    "size-line.txt": "read as a size line",
    "not-a-size-line.txt": "read as an edge",
    "no-edges.csv": "no edges",
    "cut-short.txt": "line 5",
    "cut-short.txt.gz": "archive ends early",
    "short-of-entries.mtx": "5 entries were declared and 3 found",
    "error-page.txt": "web page",
    "users-items.csv": "--bipartite",
    "null-end.parquet": "row 4",
    "two-graphs.data": "collection of 2 graphs",
}
OPTIONS = {"users-items.csv": {"bipartite": True}}


@pytest.mark.parametrize("folder", ["inputs", "more-inputs"])
def test_each_awkward_file_has_its_right_reading(shared, as_networkx, folder):
    with (shared / folder / "expected.tsv").open() as file:
        rows = list(csv.DictReader(file, delimiter="\t"))
    assert rows
    wrong = {}
    for row in rows:
        name, path = row["file"], shared / folder / row["file"]
        try:
            said = " ".join(load(path).warnings)
            graph = load(path, **OPTIONS.get(name, {}))
            triangles = sum(nx.triangles(as_networkx(graph).to_undirected()).values()) // 3
            found = str(graph.edges), str(triangles)
        except Error as error:
            found, said = ("refused", "refused"), str(error)
        if found != (row["edges"], row["triangles"]) or SAID.get(name, "") not in said:
            wrong[name] = found, said
    assert not wrong


def test_yeds_captions_become_names_and_its_ids_stay(shared, data_of):
    vertices, _ = data_of(load(shared / "more-inputs" / "yed.graphml"))
    assert vertices == {f"n{number}": {"name": f"GENE{number + 1}"} for number in range(4)}


@pytest.mark.parametrize(
    ("name", "vertices", "edges"),
    [
        ("facebook.txt", 4_039, 88_234),
        ("wiki-vote.txt", 7_115, 100_762),
        ("email-enron.txt.gz", 36_692, 183_831),
        ("gnutella08.txt", 6_301, 20_777),
        ("mico/edges.txt.gz", 96_638, 1_080_156),
        ("citeseer", 3_264, 4_536),
        ("hprd/HPRD.graph", 9_303, 34_998),
        ("yeast/yeast.graph", 3_101, 12_519),
    ],
)
def test_each_public_graph_loads_as_it_stands(shared, name, vertices, edges):
    graph = load(shared / "graphs" / name)
    assert (graph.vertices, graph.edges) == (vertices, edges)
