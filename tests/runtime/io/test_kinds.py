import io
import itertools

import networkx as nx
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
import scipy.io
import scipy.sparse
from click.testing import CliRunner

import scalegpm
from scalegpm import GraphError, load
from scalegpm.cli import main

DAVIS = nx.davis_southern_women_graph()
WOMEN, EVENTS = DAVIS.graph["top"], DAVIS.graph["bottom"]
MATRIX = nx.bipartite.biadjacency_matrix(DAVIS, WOMEN, EVENTS).toarray()
PAIRS = np.argwhere(MATRIX)
TABLE = pd.DataFrame(PAIRS, columns=["woman", "event"])
INCIDENCE = pd.DataFrame(MATRIX, WOMEN, EVENTS)
ROWS = "1,2\n2,3\n3,1\n1,3\n"


def count(graph, pattern, **options):
    return scalegpm.count(graph, pattern, exact=True, **options).count


def labels_of(graph):
    return dict(zip(graph._names, graph._vertex_data.labels.tolist(), strict=True))


def is_davis(graph):
    cycles = sum(len(cycle) == 4 for cycle in nx.simple_cycles(DAVIS, 4))
    found = graph.vertices, graph.edges, count(graph, "4-cycle")
    return found == (32, 89, cycles) and cycles == 341 and graph._directions is None


def text(content):
    return io.StringIO(content)


def market():
    scipy.io.mmwrite(file := io.BytesIO(), scipy.sparse.coo_array(MATRIX))
    return io.BytesIO(file.getvalue())


SOURCES = {
    "csv": lambda: text(TABLE.to_csv(index=False)),
    "bare text": lambda: text(TABLE.to_csv(index=False, header=False)),
    "pairs": PAIRS.tolist,
    "array": lambda: PAIRS,
    "edge index": lambda: PAIRS.T,
    "pandas": lambda: TABLE,
    "polars": lambda: pl.from_pandas(TABLE),
    "arrow": lambda: pa.table(TABLE),
    "dense": lambda: MATRIX,
    "sparse": lambda: scipy.sparse.csr_array(MATRIX),
    "square": lambda: np.pad(MATRIX, ((0, 0), (0, 4))),
    "market": market,
    "incidence": lambda: INCIDENCE,
    "named text matrix": lambda: text(INCIDENCE.to_csv()),
    "numbered text matrix": lambda: text(pd.DataFrame(MATRIX).to_csv()),
    "headed text matrix": lambda: text(INCIDENCE.to_csv(index=False)),
    "bare text matrix": lambda: text(INCIDENCE.to_csv(index=False, header=False, sep=" ")),
}


@pytest.mark.parametrize("form", SOURCES)
def test_the_southern_women_have_their_341_four_cycles(form):
    graph = load(SOURCES[form](), bipartite=True)
    assert is_davis(graph)
    assert graph.warnings == ()
    assert sorted(np.bincount(graph._vertex_data.labels.codes)) == [14, 18]


@pytest.mark.parametrize(
    "frame",
    [
        INCIDENCE,
        INCIDENCE.astype(bool),
        INCIDENCE.reset_index(),
        INCIDENCE.where(INCIDENCE > 0),
        pd.DataFrame(MATRIX),
        pd.crosstab(TABLE.woman, TABLE.event) * 3,
        pl.from_pandas(INCIDENCE.reset_index()),
        pa.table(INCIDENCE.reset_index()),
    ],
)
def test_an_incidence_frame_is_bipartite_unasked(frame):
    graph = load(frame)
    assert is_davis(graph)
    assert "read as bipartite" in graph.warnings[0]


@pytest.mark.parametrize(
    "header",
    ["Person.id,Tag.id", ":START_ID(Person),:END_ID(Tag)", "p:START_ID(Person),t:END_ID(Tag)"],
)
def test_a_header_that_declares_kinds_is_followed_with_a_warning(read, header):
    for source in (
        lambda: text(f"{header}\n{ROWS}"),
        lambda: pd.read_csv(text(f"{header}\n{ROWS}")),
    ):
        graph = load(source())
        kinds = ("Person", "Tag")
        assert labels_of(graph) == {f"{kind} {at}": kind for kind in kinds for at in (1, 2, 3)}
        assert "--no-bipartite" in graph.warnings[0]
        assert load(source(), bipartite=False).vertices == 3


@pytest.mark.parametrize(
    "pair", [("Person", "Post"), ("Subject", "Teacher"), ("Forum", "TagClass")]
)
def test_a_kind_may_be_spelt_like_half_of_a_pair_of_ends(read, pair):
    assert read("{}.id,{}.id\n".format(*pair) + ROWS)._kinds == pair


@pytest.mark.parametrize(
    "header",
    [
        *("Source.id,Target.id", "From.id,To.id", "Person.id,Person.id", "Person1.id,Person2.id"),
        *(
            "Person.id,Person.id.1",
            "Parent.id,Child.id",
            "FromUser.id,ToUser.id",
            "Head.id,Tail.id",
        ),
        *(":START_ID(Person),:END_ID(Person)", ":START_ID,:END_ID", "user_id,friend_id"),
        *("NodeA.id,NodeB.id", "author,coauthor", "u,v"),
    ],
)
def test_words_for_ends_declare_and_suggest_nothing(read, header):
    graph = read(f"{header}\n{ROWS}")
    assert graph.vertices == 3
    assert "bipartite" not in " ".join(graph.warnings)


@pytest.mark.parametrize("header", ["user_id,item_id", "userId,movieId", "person.id,tag.id"])
def test_headings_that_suggest_kinds_warn_if_an_id_is_in_both(read, header):
    for graph in (read(f"{header}\n{ROWS}"), load(pd.read_csv(text(f"{header}\n{ROWS}")))):
        assert graph.vertices == 3
        assert "--bipartite" in graph.warnings[0]
    assert read(f"{header}\n1,7\n2,7\n").warnings == ()
    assert "bipartite" not in " ".join(read(f"{header}\n{ROWS}", bipartite=False).warnings)


def test_the_ends_are_found_among_other_columns_and_keep_their_rows(read, data_of):
    content = "day|:END_ID(Tag)|:START_ID(Person)\n5|1|01\n6|2|01\n"
    graph = read(content, directed=True, edge_filter="day > 5")
    assert data_of(graph)[1] == {("Person 1", "Tag 2"): [[("day", 6)]]}
    assert graph._kinds == ("Person", "Tag")
    assert data_of(read("day|Person.id|Tag.id\n5|1|1\n", directed=True))[1] == {
        ("Person 1", "Tag 1"): [[("day", 5)]]
    }


@pytest.mark.parametrize("flags", [[], ["--memory", "8GB"]])
def test_a_converted_graph_keeps_its_kinds_and_bare_ids(tmp_path, flags):
    source, out = tmp_path / "davis.csv", tmp_path / "davis.sgpm"
    TABLE.to_csv(source, index=False)
    result = CliRunner().invoke(main, ["convert", str(source), str(out), "--bipartite", *flags])
    assert result.exit_code == 0, result.output
    graph = load(out, bipartite=True)
    assert is_davis(graph)
    assert count(graph, "a:woman-b:event", where="a.id < 3") == MATRIX[:3].sum()
    with pytest.raises(GraphError, match="first source"):
        load(out, bipartite=False)


def test_an_update_takes_bare_ids_full_names_or_headings(read, edges_of):
    graph = read("Person.id,Tag.id\n1,1\n1,2\n")
    frame = pd.DataFrame({"Tag.id": [9], "Person.id": [1]})
    for add, remove in itertools.product(
        ([(1, 9)], [("Tag 9", "Person 1")], frame), ([("1", "2")], [("Person 1", "Tag 2")])
    ):
        later = graph.update(add=add, remove=remove)
        assert edges_of(later) == edges_of([("Person 1", "Tag 1"), ("Person 1", "Tag 9")])
        assert labels_of(later) == {"Person 1": "Person", "Tag 1": "Tag", "Tag 9": "Tag"}
    for add in ([("Person 1", 2)], nx.Graph([(1, 2)]), frame.rename(columns={"Tag.id": "City.id"})):
        with pytest.raises(GraphError, match="'Person"):
            graph.update(add=add)


def test_a_graph_with_one_set_of_vertices_cannot_be_parted():
    for source in (nx.path_graph(3), load([(1, 2)])):
        with pytest.raises(GraphError, match="--bipartite"):
            load(source, bipartite=True)


def test_no_bipartite_joins_the_sides_of_a_marked_file(read):
    assert read("% bip unweighted\n1 2\n2 3\n", bipartite=False).vertices == 3


def test_edges_whose_first_rows_look_like_a_matrix_are_not_taken_for_one():
    rows = [(user + 1000, user // 150, 0, 1) for user in range(600)]
    frame = pd.DataFrame(rows, columns=["user", "item", "liked", "seen"])
    assert load(frame, bipartite=True).edges == 600
    with pytest.raises(GraphError, match="--format matrix or edges"):
        load(text(frame.to_csv(index=False)), bipartite=True)


def test_a_matrix_with_its_totals_is_refused():
    table = pd.crosstab(TABLE.woman, TABLE.event, margins=True)
    for source in (table, table[:-1], text(table.to_csv())):
        with pytest.raises(GraphError, match="'All' holds totals"):
            load(source, bipartite=True, format="matrix")
