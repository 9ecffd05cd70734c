import gzip

import pandas as pd
import pytest

import scalegpm
from scalegpm import GraphError, OptionError
from scalegpm_runtime.graph import label_sets
from scalegpm_runtime.graph.edge_table import EdgeTable

pytestmark = pytest.mark.filterwarnings("ignore::scalegpm.GraphWarning")


@pytest.fixture
def folder(tmp_path):
    def write(files):
        for name, text in files.items():
            data = text.encode()
            (tmp_path / name).write_bytes(gzip.compress(data) if name.endswith(".gz") else data)
        return tmp_path

    return write


def rows(graph):
    table = EdgeTable.of(graph)
    ends = table.names[table.ends].tolist()
    return sorted(
        (a, label, b) for (a, b), label in zip(ends, table.data.labels.tolist(), strict=True)
    )


def column(graph, name="label"):
    table = graph._vertex_table().parsed(graph._names)
    found = zip(table.names.tolist(), table.data.columns[name].tolist(), strict=True)
    return {
        vertex: label_sets.spelt(value) if name == "label" else value
        for vertex, value in found
        if value is not None
    }


LAYOUTS = {
    "names": {
        "Person.csv": "id,age\n1,30\n2,41\n3,\n",
        "Person_knows_Person.csv": "1,2\n",
        "Person_likes_Tag.csv.gz": "a,b\n1,1\n2,1\n",
        "README.txt": "Nothing, here\n",
    },
    "ldbc": {
        "person_0_0.csv": "id|age\n1|30\n3|\n",
        "person_1_0.csv": "id|age\n2|41\n",
        "person_knows_person_0_0.csv": "Person.id|Person.id\n1|2\n",
        "person_likes_tag_0_0.csv": "Person.id|Tag.id\n1|1\n2|1\n",
    },
    "neo4j": {
        "people.csv": "id:ID(Person),age:int\n1,30\n2,41\n3,\n",
        "knows.csv": ":START_ID(Person),:END_ID(Person)\n1,2\n",
        "other.csv": ":END_ID(Tag),:TYPE,:START_ID(Person)\n1,likes,1\n1,likes,2\n",
    },
    "foreign keys": {
        "Person.csv": "age,person_id\n30,1\n41,2\n,3\n",
        "Tag.csv": "id\n1\n",
        "knows.csv": "from_person,to_person\n1,2\n",
        "likes.csv": "since,person_id,tag_id\n7,1,1\n8,2,1\n",
    },
}
ROWS = [
    ("Person 1", "knows", "Person 2"),
    ("Person 1", "likes", "Tag 1"),
    ("Person 2", "likes", "Tag 1"),
]


@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_folder_of_tables_is_one_graph_whose_kinds_have_their_own_ids(folder, layout):
    graph = scalegpm.load(folder(LAYOUTS[layout]))
    assert rows(graph) == ROWS
    assert column(graph, "age") == {"Person 1": 30, "Person 2": 41}
    assert column(graph) == {f"Person {n}": "Person" for n in (1, 2, 3)} | {"Tag 1": "Tag"}


def test_a_dict_of_frames_is_the_same_graph():
    graph = scalegpm.load(
        {
            "Person": pd.DataFrame({"age": [30, 41]}, pd.Index([1, 2], name="id")),
            "knows": pd.DataFrame({"source": [1], "target": [2]}),
            ("Person", "likes", "Tag"): [(1, 1), (2, 1)],
        }
    )
    assert rows(graph) == ROWS
    assert column(graph, "age") == {"Person 1": 30, "Person 2": 41}


def test_tables_that_name_no_kind_share_their_ids():
    frame = pd.DataFrame({"payer": ["ann"], "payee": ["bob"]})
    graph = scalegpm.load({"paid": frame, "is_fond_of": frame})
    assert rows(graph) == [("ann", "is_fond_of", "bob"), ("ann", "paid", "bob")]


def test_an_id_is_a_number_only_if_all_of_its_kind_are(folder):
    files = {"A_x_B.csv": "from,to\n007,007\n", "A_y_B.csv": "from,to\n7,7\nk9,7\n"}
    assert rows(scalegpm.load(folder(files))) == [
        ("A 007", "x", "B 7"),
        ("A 7", "y", "B 7"),
        ("A k9", "y", "B 7"),
    ]


@pytest.mark.parametrize(
    "files, message",
    [
        ({"A.csv": "id\n1\n"}, "no table of edges"),
        ({"A.csv": "id\n1\n", "B.csv": "id\n1\n", "x.csv": "from,to\n1,1\n"}, "does it join"),
        ({"A.csv": "id,n\n1,2\n1,3\n", "A_x_A.csv": "from,to\n1,2\n"}, "A.csv: the id '1' comes"),
        ({"A.csv": "id,n\n1,2\n,3\n", "A_x_A.csv": "from,to\n1,2\n"}, "row 2 has no id"),
        ({"A.csv": "id,n\n1,2,3\n", "A_x_A.csv": "from,to\n1,2\n"}, "line 2: 3 columns"),
        ({"x.csv": "from,to\n1,2\n", "A_x_A.csv": "from,to\n1,2\n"}, "no kind"),
    ],
)
def test_a_doubtful_folder_is_refused(folder, files, message):
    with pytest.raises(GraphError, match=message):
        scalegpm.load(folder(files))


def test_a_vertex_gets_several_labels_from_rows_lists_and_neo4j(folder):
    files = folder({"rows.txt": "1 y\n2 x\n1 x\n", "neo.csv": "id,:LABEL\n1,y;x\n2,x\n"})
    for labels in (files / "rows.txt", files / "neo.csv", {1: ["y", "x"], 2: "x"}):
        assert column(scalegpm.load([(1, 2)], labels=labels)) == {1: "x;y", 2: "x"}


def test_kinds_and_further_labels_outlast_a_file_and_an_update(folder):
    place = folder({**LAYOUTS["names"], "Tag_of_Topic.csv": "a,b\n1,1\n"})
    graph = scalegpm.load(place, also_label="Thing=Tag,Topic")
    graph.save(place / "typed.sgpm")
    again = scalegpm.load(place / "typed.sgpm")
    assert (rows(again), column(again), again._kinds) == (rows(graph), column(graph), graph._kinds)
    assert column(graph.update(add=[("Person 3", "Tag 2")]))["Tag 2"] == "Tag;Thing"
    with pytest.raises(GraphError, match="needs one label a vertex"):
        again._single_labels("a census")


def test_a_further_label_needs_labels_that_the_graph_has():
    with pytest.raises(GraphError, match="names 'z', and the labels are 'x'"):
        scalegpm.load([(1, 2)], labels={1: "x"}, also_label={"y": ["z"]})
    with pytest.raises(OptionError, match="Message=Post,Comment"):
        scalegpm.load([(1, 2)], also_label="y")


@pytest.mark.parametrize(
    "pattern, where, suits",
    [
        ("a:x-b", None, lambda has: "x" in has),
        ("a:y & x-b", None, lambda has: {"x", "y"} <= has),
        ("a:z|x&y-b", None, lambda has: "z" in has or {"x", "y"} <= has),
        ("a-b", 'a.label == "y"', lambda has: "y" in has),
        ("a-b", 'a.label != "y"', lambda has: has and "y" not in has),
        ("a-b", f"a.label in {[*'xabcdefghi']}", lambda has: "x" in has),
    ],
)
@pytest.mark.filterwarnings("ignore:no vertex has the label")
def test_a_pattern_asks_for_labels_among_a_vertex_s_own(pattern, where, suits):
    sets = [{label for bit, label in enumerate("xyz") if v >> bit & 1} for v in range(8)]
    edges = [(v, 8 + leaf) for v in range(8) for leaf in range(2**v)]
    graph = scalegpm.load(edges, labels={v: sorted(has) for v, has in enumerate(sets) if has})
    found = scalegpm.count(graph, pattern, where=where, embeddings=True, exact=True)
    assert found.count == sum(2**v for v, has in enumerate(sets) if suits(has))


def test_a_conjunction_of_labels_is_spelt_back_but_not_exported(tmp_path):
    plan = scalegpm.explain('a:y&x|"p&q"-b')
    assert 'a:"p&q"|x&y' in str(plan) and "\x1f" not in str(plan)
    with pytest.raises(scalegpm.PatternError, match="one label a vertex"):
        scalegpm.compile("a:x&y-b").export(tmp_path / "out", emit="python")
