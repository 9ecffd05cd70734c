import collections
import json

import networkx as nx
import pytest
from click.testing import CliRunner

import scalegpm
from scalegpm.cli import main
from tests.scalegpm.frequent.brute_force import found_by_key, random_graph, supports


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"induced": True},
        {"directed": True, "by_edge_label": True},
        {
            "where": "any(age > 4)",
            "passes": lambda vertices, _: any(v["age"] > 4 for v in vertices),
        },
    ],
)
def test_support_is_the_number_of_graphs_with_a_match(options):
    directed = options.get("directed", False)
    distinct = [random_graph(seed, 6, 7, "xy", directed=directed) for seed in range(7)]
    by_hand = {name: value for name, value in options.items() if name != "where"}
    holders = collections.Counter(key for one in distinct for key in supports(one, 4, **by_hand))
    # More than a word of bits holds.
    graphs = scalegpm.load_many(distinct * 10)
    asked = {name: value for name, value in options.items() if name != "passes"}
    for support, least in ((1, 1), (20, 2), ("50%", 4)):
        expected = {key: 10 * count for key, count in holders.items() if count >= least}
        assert found_by_key(graphs, support=support, k=4, **asked) == expected
        assert expected


def test_a_collection_needs_no_k_and_says_where_the_limit_cuts():
    assert len(scalegpm.frequent([nx.path_graph(9), nx.path_graph(7)], support=2)) == 6
    found = scalegpm.frequent([nx.path_graph(20)], support=1)
    assert "16 vertices is the limit" in found.warnings[0]


def test_the_command_tells_a_collection_from_one_graph(tmp_path):
    def rows(text, *arguments):
        (path := tmp_path / "g.data").write_text(text)
        ran = CliRunner().invoke(
            main, ["frequent", str(path), *arguments, "--support=1", "-k2", "--json"]
        )
        return [
            (row["counted"], row["support"]) for row in map(json.loads, ran.stdout.splitlines())
        ]

    path = "t # 0\nv 0 1\nv 1 1\nv 2 1\ne 0 1 1\ne 1 2 1\n"
    assert rows(path + "t # -1\n") == [("images", 3)]
    assert rows(path, "--collection") == [("graphs", 1)]
    assert rows(path + path) == [("graphs", 2)]
