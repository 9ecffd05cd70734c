import csv
import io
import itertools
import random

import pytest

from scalegpm_runtime.errors import GraphError, OptionError
from scalegpm_runtime.graph import limits
from scalegpm_runtime.io import text
from scalegpm_runtime.io.table import rows

KITE = [(1, 2), (1, 3), (2, 3), (2, 4), (3, 4)]
TOWNS = {1: "Zürich", 2: "NA", 3: 'Basel; "Stadt", CH', 4: "007"}


def lines(form, edges=KITE):
    return "".join(form.format(*edge, row=row) + "\n" for row, edge in enumerate(edges))


@pytest.mark.parametrize(
    "content",
    [
        lines("{} {}"),
        lines("  {}\t \t{}  "),
        lines("{}\t\t{}"),
        lines("{} {}").rstrip(),
        lines("{} {}") + "\x1a",
        lines("{} {} # a remark"),
        lines("{} {} {{'weight': 1, 'kind': 'a b'}}"),
        lines("{} {} 0,5"),
        lines("{} {}\t0.5"),
        lines("{}, {}"),
        lines("{},{},"),
        lines(",{},{}"),
        lines("{}|{}|a,b"),
        lines("{};{};1,5"),
        lines('"{}" , "{}"'),
        lines('{},{},"two\nlines, ""quoted"""'),
        lines("{}.0 {}e0"),
        lines("+{} +{}"),
        "% about\n// this\n#graph\n\n" + lines("{} {}\n\n# between"),
        "4 5\n" + lines("{} {}"),
        "4 5\n" + lines("{} {} 0.5"),
        "4 4 5\n" + lines("{} {}"),
        "4\n5\n" + lines("{} {}"),
        "sep=;\n" + lines("{};{}"),
        "u v\n" + lines("{} {}"),
        "My small graph\nFromNodeId ToNodeId\n" + lines("{} {}"),
        "Made on,Monday\nBy,me\n,\nleft,right\n" + lines("{},{}"),
        "Source Node\tTarget Node\n" + lines("{}\t{}"),
        "weight,TARGET,Source\n" + lines("9,{1},{0}"),
        "# time src dst\n" + lines("9 {} {}"),
        ",0,1\n" + lines("{row},{},{}"),
        '"V1" "V2"\n' + "".join(f'"{n}" {u} {v}\n' for n, (u, v) in enumerate(KITE, 1)),
        "from,to\n" + lines("{},{}", KITE[:2]) + "\ufefffrom,to\n" + lines("{},{}", KITE[2:]),
    ],
)
def test_the_usual_ways_to_write_numbered_edges_agree(read, edges_of, content):
    assert edges_of(read(content)) == edges_of(KITE)


@pytest.mark.parametrize("separator", ",;\t|")
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_a_table_of_names_survives_being_saved_again(read, edges_of, separator, encoding):
    named = [(TOWNS[u], TOWNS[v]) for u, v in KITE]
    for ending, quoting, case, titles in itertools.product(
        ["\n", "\r\n", "\r"],
        [csv.QUOTE_MINIMAL, csv.QUOTE_ALL],
        [str.lower, str.upper],
        [[], [["Rail links", "", ""], ["", "", ""]], [["Made by, me"], []]],
    ):
        file = io.StringIO()
        writer = csv.writer(file, delimiter=separator, lineterminator=ending, quoting=quoting)
        writer.writerows([*titles, map(case, ["source", "target", "km"])])
        writer.writerows([*([*edge, "1,5"] for edge in named), [], ["", "", ""]])
        assert edges_of(read(file.getvalue().encode(encoding))) == edges_of(named)


@pytest.mark.parametrize(
    "ids",
    [
        [-5, -(2**63), 0, 7],
        [10**18, 2**63 - 1, 2**31, 3],
        [2**63, 2**64, 2**64 + 1, 10**40],
        ["1.1", "1.10", "1.100", "x"],
        ["sp|P1|A", "sp|P2|B", "sp|P3|C", "sp|P4|D"],
        ["東京", "O'Neil", "a\u00a0b", "=1+1"],
        ["t", "v", "e", "p"],
    ],
)
def test_any_ids_stay_distinct_and_come_back(read, edges_of, ids):
    edges = [(ids[u - 1], ids[v - 1]) for u, v in KITE]
    assert edges_of(read(lines("{} {}", edges))) == edges_of(edges)


def test_ids_are_numbers_only_if_every_id_is(read):
    merged = read("7 3\n007 2\n")
    assert merged.vertices == 3
    assert "--ids text" in merged.warnings[0]
    assert read("7 3\n007 2\n", ids="text").vertices == 4
    assert set(read("7 3\n007 2\n2 x\n")._names) == {"7", "3", "007", "2", "x"}
    assert set(read("7 1\n", ids="text")._names) == {"7", "1"}


@pytest.mark.parametrize(
    ("content", "option", "reading", "edges"),
    [
        ("Who,Whom\nAnn,Bo\nBo,Cy\n", "--header", {"header": True}, 2),
        ("Who,Whom\nAnn,Bo\nBo,Cy\n", "--no-header", {"header": False}, 3),
        ("from to\nto the\nthe end\n", "--no-header", {"header": False}, 3),
        (
            "BRCA1 BRCA2\n" + lines("g{} h{}", [(n, n) for n in range(300)]) + "g1 BRCA2\n",
            "--no-header",
            {"header": False},
            302,
        ),
        ("a,b;c\nd,e;f\n", "--separator", {"separator": ";", "header": False}, 2),
        (lines("{}:{}"), "--separator", {"separator": ":"}, 5),
        (lines("{row},{},{}"), "--source-column", {"source_column": 2, "target_column": 3}, 5),
        (lines("n{} -> n{}"), "--source-column", {"source_column": 1, "target_column": 3}, 5),
        ("1 2\n1 3 0.5\n", "--source-column", {"source_column": 1, "target_column": 2}, 2),
        ("1 2 3\n2 3\n3 4\n", "adjlist", {"format": "adjlist"}, 4),
        ("1: 2 3\n2: 1 3\n3: 1 2\n", "adjlist", {"format": "adjlist"}, 3),
        ("Edges: 5\n" + lines("{} {}"), "--header", {"header": True}, 5),
        ("root 1\n" + lines("{} {}"), "--no-header", {"header": False}, 6),
        ("4 5\n2 3\n1 3 4\n1 2 4\n2 3\n", "metis", {"format": "metis"}, 5),
        ("a,#b\n#b,c\nc,a\n", "--no-comments", {"comments": False}, 3),
        ("1.23457E+17,1\n1,2\n", "--ids", {"ids": "text"}, 2),
        ("0 1 5\n1 0 3\n2 1 0\n", "--format", {"format": "edges"}, 2),
        (lines("({}, {})"), "brackets", {"ids": "text"}, 5),
    ],
)
def test_two_likely_readings_stop_at_the_option_that_settles_them(
    read, content, option, reading, edges
):
    with pytest.raises(GraphError, match=option):
        read(content)
    assert read(content, **reading).edges == edges


@pytest.mark.parametrize(
    ("content", "warning"),
    [
        ("4 5\n" + lines("{} {}"), "line 1: read as a size line"),
        ("4 9\n" + lines("{} {}"), "line 1: read as an edge"),
        ("900 5000\n" + lines("{} {}"), "cut short"),
        ("# Nodes: 4 Edges: 9\n" + lines("{} {}"), "declares 9 edges"),
        ("A title\n\n" + lines("{},{}"), "skipped line 1"),
        ("who,whom\nAnn,Bo\nBo,Cy\n", "read as a header"),
        ("a b\nc d\n", "read as an edge"),
        ("node1,node2\n", "the only row is read as an edge"),
        ("x,y,z\n" + lines("{},{},9"), "took columns 1 ('x') and 2 ('y')"),
        (lines("{},{}") + "4,NA\n", "'NA' is not"),
        (lines("{},{}") + "#N/A,4\n", "could be a comment or an edge"),
        ("Ann,Bo\nBo,ANN\n", "look alike"),
    ],
)
def test_a_doubtful_guess_is_a_warning(read, content, warning):
    assert warning in " ".join(read(content).warnings)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("1 2\n2 3\n3", "line 3: 1 column, expected 2"),
        ("1 2 0.5\n2 3 0.5\n3 4", "line 3: 2 columns, expected 3"),
        ("a,b\r\n1,2\r\n\r\n2,\r\n", "line 4: column 2 is empty"),
        ("from,to\nx,y\nSmith, J,y\n", "line 3: 3 columns, expected 2"),
        ('from,to,note\nx,y,"open\ny,z,shut\n', "line 2: a quoted cell"),
        ("1 2\n2 3\n\0\0\0\0", "line 3: a zero byte"),
        ("4 9\n" + lines("{} {} 0.5"), "line 1: .* cut short"),
        ("1\n2\n3\n", "line 1: 1 column"),
    ],
)
def test_a_broken_row_is_refused_by_its_line(read, content, message):
    with pytest.raises(GraphError, match=message):
        read(content)


def test_the_size_line_can_be_forced_either_way(read):
    assert read("9 5\n" + lines("{} {}"), size_line=False).edges == 6
    forced = read("9 7\n" + lines("{} {}"), size_line=True)
    assert forced.edges == 5
    assert "declares 7 edges" in forced.warnings[0]


def test_a_first_row_with_too_few_vertices_is_no_size_line(read):
    assert read("0 5\n" + lines("{} {}")).edges == 6


def test_columns_are_chosen_by_name_or_by_number(read, edges_of):
    content = "When,Payer bank,Payee bank\n" + lines("9,{},{}")
    by_name = read(content, source_column="payer bank", target_column="Payee bank", directed=True)
    assert edges_of(by_name) == set(KITE)
    assert edges_of(read(content, source_column="2", target_column=3)) == edges_of(KITE)
    with pytest.raises(GraphError, match="no single column '0'.*'When'"):
        read(content, source_column=0, target_column=1)


@pytest.mark.parametrize(
    "reading",
    [{"format": "xls"}, {"ids": "int"}, {"source_column": 1}, {"separator": "::"}, {"sep": ","}],
)
def test_a_senseless_option_is_refused(read, reading):
    with pytest.raises(OptionError):
        read("1 2\n", **reading)


def test_the_sides_of_a_bipartite_konect_file_stay_apart(read):
    graph = read("% bip unweighted\n1 1\n1 2\n2 1\n")
    assert (graph.vertices, graph.edges, graph.self_loops) == (4, 3, 0)


def test_a_comment_that_declares_directions_keeps_them(read, edges_of):
    assert edges_of(read("# Directed graph: x\n1 2\n2 1\n2 3\n")) == {(1, 2), (2, 1), (2, 3)}


def test_a_line_past_the_limit_is_refused(read, monkeypatch):
    monkeypatch.setattr(limits, "MAX_LINE_BYTES", 1 << 20)
    with pytest.raises(GraphError, match="line 2: longer than the limit of 1 MiB"):
        read("1 2\n" + "3" * (3 << 20))


def test_lines_are_numbered_rightly_across_blocks(read, monkeypatch):
    monkeypatch.setattr(text, "BLOCK_BYTES", 7)
    with pytest.raises(GraphError, match="line 301:"):
        read("10 20\r\n" * 300 + "3\r\n")


@pytest.mark.parametrize("separator", " ,\t")
def test_native_code_and_python_read_every_row_alike(read, edges_of, monkeypatch, separator):
    cells = ["1", "2", "-3", "04", "-0", "5.0", "x", "é", '"y"', '"6"', '" z "', "'q'", "w\u00a0"]
    cells += [str(2**63), str(2**63 - 1), "9" * 19, "a#", "/b"] * 2
    odd = ['"a""b"', 'a"b', '"a b"', " 7 ", "", "#c", "{d", '"', "\x0c", '"e"f', '""']
    chance = random.Random(separator)

    def outcome(content):
        reading = {"separator": separator, "header": False, "size_line": False, "comments": True}
        try:
            return edges_of(read(content, source_column=1, target_column=2, **reading))
        except GraphError:
            return None

    contents = [
        "1 2\n".replace(" ", separator)
        + "".join(
            separator.join(chance.choices(cells * 3 + odd, k=chance.choice([2, 2, 3]))) + "\n"
            for _ in range(8)
        )
        for _ in range(300)
    ]
    native = [outcome(content) for content in contents]
    monkeypatch.setattr(text, "BLOCK_BYTES", 16)
    monkeypatch.setattr(rows, "_WORTH_A_TABLE", 0)
    assert [outcome(content) for content in contents] == native
    monkeypatch.setattr(rows.Rows, "_scan", lambda self, block: (0, 0))
    assert [outcome(content) for content in contents] == native
    assert sum(isinstance(each, set) for each in native) > 100


def test_many_names_are_numbered_without_a_clash(read, edges_of):
    edges = [(f"n{n}", f"n{n * 7919 % 90001}") for n in range(1, 90_000)]
    assert edges_of(read("from,to\n" + lines("{},{}", edges))) == edges_of(edges)
