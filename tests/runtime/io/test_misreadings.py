"""Files and updates of a realistic size, whose first rows do not give them away."""

import io
import random

import networkx as nx
import numpy as np
import pandas as pd
import pytest

from scalegpm import Error, GraphError, load

SORTED = list(nx.powerlaw_cluster_graph(5000, 4, 0.5, seed=1).edges)
SHUFFLED = random.Random(1).sample(SORTED, len(SORTED))
either_order = pytest.mark.parametrize("edges", [SORTED, SHUFFLED], ids=["sorted", "shuffled"])


def written(form, edges):
    def cells(row):
        return {
            "time": 1_700_000_000 + 7 * row,
            "date": f"2024-01-{1 + row // 1000:02}",
            "kind": ["pp", "pd"][row % 2],
            "stars": 1 + row % 5,
        }

    return "".join(form.format(*edge, **cells(row)) + "\n" for row, edge in enumerate(edges))


@either_order
@pytest.mark.parametrize(
    ("form", "source", "target"),
    [("{date},u{},u{}", 2, 3), ("{date} 10:15:00 {} {}", 3, 4), ("G{}\t{kind}\tG{}", 1, 3)],
)
def test_dates_or_relations_among_the_first_columns_stop(read, edges, form, source, target):
    with pytest.raises(GraphError, match=f"or {source} and {target}. .*--source-column"):
        read(written(form, edges))
    graph = read(written(form, edges), source_column=source, target_column=target)
    assert (graph.vertices, graph.edges, graph.warnings) == (5000, len(edges), ())


@either_order
@pytest.mark.parametrize(
    ("form", "warning"),
    [
        ("{time},{},{}", "share next to no id"),
        ("{} {kind} {}", "share next to no id"),
        ("u{},i{},{stars}", "share next to no id"),
        ("{},{} 0.5", "like two cells"),
        ("u{},u{} {stars}", "like two cells"),
        ("u{} u{},{stars}", "like two cells"),
        ("u{},u{} # checked", "end in a comment"),
    ],
)
def test_what_only_the_whole_file_shows_is_a_warning(read, edges, form, warning):
    assert warning in " ".join(read(written(form, edges)).warnings)


@pytest.mark.parametrize("tail", [" # checked", " #checked", "# checked", " // checked", " 0.5"])
def test_one_row_that_runs_on_is_a_warning(read, tail):
    content = written("u{},u{}", SHUFFLED) + f"u1,u2{tail}\n"
    assert f"'u2{tail}' is read as one name" in " ".join(read(content).warnings)
    assert not read(content, ids="text").warnings


@either_order
@pytest.mark.parametrize(
    "form", ["{} {} 0.5", "{} {} {stars}", "{} {} {time}", "u{},u{},{date}", "Room {},Room {}"]
)
def test_ordinary_lists_load_without_a_word(read, edges, form):
    graph = read(written(form, edges))
    assert (graph.vertices, graph.edges, graph.warnings) == (5000, len(edges), ())


def test_a_file_marked_bipartite_need_share_no_id(read):
    graph = read("% bip weighted\n" + written("{} 9000{} {stars}", SHUFFLED))
    assert "next to no id" not in " ".join(graph.warnings)


@pytest.mark.parametrize("style", [{"fmt": "%d"}, {"fmt": "%d", "delimiter": ","}, {}])
def test_an_edge_index_saved_as_text_is_refused(read, style):
    np.savetxt(file := io.StringIO(), np.array(SHUFFLED).T, **style)
    with pytest.raises(GraphError, match="edge_index.*transposed"):
        read(file.getvalue())
    assert read(file.getvalue(), format="edges").edges == 2
    assert "edge_index" in read("0 1 2\n1 2 0\n").warnings[0]


def test_a_size_line_above_edges_listed_both_ways_is_a_warning(read):
    content = f"5003 {len(SORTED)}\n" + written("{0} {1}\n{1} {0}", SORTED)
    assert "listed both ways" in read(content).warnings[0]
    assert read(content, size_line=True).edges == len(SORTED)


@pytest.fixture(scope="module")
def payments():
    rows = [(v, u, ["card", "cash"][at % 2], at % 9) for at, (u, v) in enumerate(SHUFFLED)]
    return pd.DataFrame(rows, columns=["b", "a", "kind", "amount"])


@pytest.mark.parametrize(
    "reading",
    [
        {"source_column": "a", "target_column": "b", "edge_label_column": "kind"},
        {"source_column": 2, "target_column": 1, "edge_label_column": 3},
        {"source_column": "a", "target_column": "b", "edge_filter": "amount > 4"},
        {"edge_filter": "amount > 4", "edge_data": False},
    ],
)
def test_an_update_is_read_as_the_graph_was(payments, data_of, edges_of, reading):
    graph = load(payments[:9000], directed=True, **reading)
    graph = graph.update(add=payments[9000:15000]).update(add=payments[15000:])
    graph = graph.update(remove=payments[:500])
    fresh = load(payments[500:], directed=True, **reading)
    assert edges_of(graph) == edges_of(fresh)
    assert data_of(graph) == data_of(fresh)
    assert (-1, -2) in edges_of(graph.update(add=[(-1, -2)]))


def test_added_vertices_are_labelled_by_the_same_attribute(data_of):
    whole = nx.Graph(SORTED)
    nx.set_node_attributes(whole, {vertex: "xyz"[vertex % 3] for vertex in whole}, "role")
    graph = load(whole.edge_subgraph(SORTED[:3000]), labels="role")
    graph = graph.update(add=whole.edge_subgraph(SORTED[3000:]))
    assert data_of(graph) == data_of(load(whole, labels="role"))


def test_an_updates_own_options_override_and_must_fit(payments, edges_of):
    graph = load(load(payments[:9000], edge_filter="amount > 4"), edge_filter="kind == 'card'")
    more = payments[9000:]
    passing = ((more.amount > 4) & (more.kind == "card")).sum()
    assert graph.update(add=more).edges == graph.edges + passing
    assert graph.update(add=more, edge_filter=None).edges == graph.edges + len(more)
    assert "cannot judge" in graph.update(add=[(-1, -2)]).warnings[0]
    wide = graph.update(add=[(9, -1, -2)], source_column=2, target_column=3, edge_filter=None)
    assert frozenset([-1, -2]) in edges_of(wide)
    for wrong in ["edge_label_column", "edge_filter", "labels", "separator"]:
        with pytest.raises(Error, match="nope|separator"):
            graph.update(add=more, **{wrong: "nope > 1"})


def test_two_rows_are_not_guessed_at_where_the_graph_had_its_columns_named():
    graph = load(np.array([(9, *edge) for edge in SORTED[9:]]), source_column=2, target_column=3)
    with pytest.raises(GraphError, match="edge_index"):
        graph.update(add=np.array(SORTED[:9]).T)
    assert graph.update(add=np.array(SORTED[:9]).T, source_column=None).edges == len(SORTED)
