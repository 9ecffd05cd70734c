import warnings

import pytest
from click.testing import CliRunner

import scalegpm
from scalegpm.cli import main

REPEATED = [(1, 2), (2, 1), (2, 3), (3, 1)]


def issued(call):
    with warnings.catch_warnings(record=True, action="always") as caught:
        call()
    assert all(each.category is scalegpm.GraphWarning for each in caught)
    assert all(each.filename == __file__ for each in caught)
    return [str(each.message) for each in caught]


def test_a_load_warns_once_at_the_callers_line():
    expected = ["the list: dropped 1 repeated edge"]
    assert issued(lambda: scalegpm.load(REPEATED)) == expected
    assert issued(lambda: scalegpm.count(REPEATED, "triangle", exact=True)) == expected


def test_a_loaded_graph_does_not_warn_again():
    graph = scalegpm.load(REPEATED)
    assert issued(lambda: scalegpm.count(graph, "triangle", exact=True)) == []
    (message,) = issued(lambda: scalegpm.load(graph, labels={1: "a"}))
    assert "has no row for 2" in message


def test_an_update_warns_of_its_own_edges():
    graph = scalegpm.load(REPEATED)
    assert issued(lambda: graph.update(add=[(4, 4)])) == ["the update: dropped 1 self-loop"]


@pytest.mark.filterwarnings("always")
@pytest.mark.parametrize(("flags", "times"), [([], 1), (["--quiet"], 0)])
def test_a_command_prints_a_warning_once_unless_it_is_quiet(flags, times):
    result = CliRunner().invoke(main, ["info", "-", *flags], input="5 6\n6 5\n")
    assert result.exit_code == 0
    assert result.stderr.count("repeated edge") == times
