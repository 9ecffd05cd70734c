import json
import os
import signal
import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

import networkx as nx
import pytest
from click.testing import CliRunner

import scalegpm
from scalegpm.cli import main

PROGRAM = [sys.executable, "-m", "scalegpm"]
TRIANGLES, WEDGES = 45, 528


@pytest.fixture(autouse=True)
def karate(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    nx.write_edgelist(nx.karate_club_graph(), "karate.txt", data=False)


def count(*arguments, graph="karate.txt", **settings):
    return CliRunner().invoke(
        main, ["count", graph, *arguments], catch_exceptions=False, **settings
    )


def objects(*arguments):
    return [json.loads(line) for line in count(*arguments, "--json").stdout.splitlines()]


def rows(*arguments):
    return dict(line.split(maxsplit=1) for line in count(*arguments).stdout.splitlines())


def test_json_has_one_object_for_each_pattern_in_order():
    found = objects("Triangle", "x-y-z", "--exact")
    assert [(each["spec"], each["count"]) for each in found] == [
        ("a-b a-c b-c", TRIANGLES),
        ("x-y y-z", WEDGES),
    ]
    assert found[0]["pattern"] == "triangle"


@pytest.mark.parametrize(
    ("arguments", "number", "words"),
    [
        (["wedge"], WEDGES, "distinct subgraphs, extra edges allowed"),
        (["wedge", "--induced"], WEDGES - 3 * TRIANGLES, "induced: no extra edge allowed"),
        (["a-b-c a!-c"], WEDGES - 3 * TRIANGLES, "except those marked !-"),
        (["triangle", "--embeddings"], 6 * TRIANGLES, "embeddings (one-to-one mappings"),
    ],
)
def test_the_text_says_what_was_counted(arguments, number, words):
    shown = rows(*arguments, "--exact")
    assert shown["count"] == str(number)
    assert words in shown["counted"]
    assert shown["guarantee"].startswith("exact")


def test_a_spec_pasted_back_gives_the_same_count():
    (first,) = objects("wedge", "--induced", "--exact")
    assert objects(first["spec"], "--exact")[0]["count"] == first["count"]


def test_the_text_of_an_estimate_has_the_interval_of_its_json():
    arguments = [
        "triangle",
        "--method",
        "ns",
        "--error",
        "5%",
        "--confidence",
        "95%",
        "--seed",
        "0",
    ]
    shown, (fields,) = rows(*arguments), objects(*arguments)
    assert shown["pattern"] == "triangle: a-b a-c b-c"
    assert shown["count"] == f"about {fields['count']}"
    assert shown["interval"].startswith(f"{fields['low']} to {fields['high']} (within ")
    assert shown["interval"].endswith("at 95% confidence")
    assert shown["guarantee"].startswith(fields["guarantee"])
    assert (fields["seed"], fields["requested_error"]) == (0, 0.05)


def test_a_budget_that_ends_first_is_status_3_only_on_request():
    arguments = ["triangle", "--method", "ns", "--error", "0.01%", "--samples", "100"]
    assert count(*arguments).exit_code == 0
    outcome = count(*arguments, "--require-converged")
    assert outcome.exit_code == 3
    assert "the samples ran out before the error reached 0.01%" in outcome.stdout


def test_warnings_go_once_to_standard_error_unless_quiet():
    looped = {"graph": "-", "input": "0 1\n1 2\n2 0\n2 2\n"}
    loud = count("triangle", "a-b-A", "--exact", **looped).stderr.splitlines()
    assert len(loud) == 2
    assert all(line.startswith("scalegpm: warning: ") for line in loud)
    assert count("triangle", "a-b-A", "--exact", "--quiet", **looped).stderr == ""


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ([], "Missing argument"),
        (["triangle", "4-cliqe"], "did you mean '4-clique'?"),
        (["a->b", "--where", "a.age >"], "where"),
        (["bad\x1b[2J\n.txt"], "\\x1b"),
        (["triangle", "--error", "5"], "5%"),
        (["triangle", "--error", "nan"], "error"),
        (["triangle", "--confidence", "100%"], "confidence"),
        (["triangle", "--time", "soon"], "time"),
        (["triangle", "--samples", "0"], "samples"),
        (["triangle", "--threads", "0"], "threads"),
        (["triangle", "--seed", "x"], "seed"),
        (["triangle", "--method", "magic"], "magic"),
        (["triangle", "--method", "ns", "--exact"], "exact"),
        (["triangle", "--order", "a,b,z"], "order"),
        (["triangle", "--plot", "picture.txt"], ".png"),
        (["triangle", "--plot", "nowhere/picture.png"], "no folder"),
    ],
)
def test_a_bad_pattern_or_option_is_one_line_before_the_graph_is_read(arguments, words):
    outcome = count(*arguments, graph="missing.txt")
    assert (outcome.exit_code, outcome.stdout) == (2, "")
    assert outcome.stderr.removesuffix("\n").isprintable()
    assert words in outcome.stderr.removeprefix("scalegpm: error: ")
    assert "missing.txt" not in outcome.stderr


def test_a_missing_graph_is_one_line():
    outcome = count("triangle", graph="missing.txt")
    assert (outcome.exit_code, outcome.stderr.count("\n")) == (2, 1)
    assert "missing.txt" in outcome.stderr


def test_a_file_name_stays_text_on_a_terminal_and_in_a_picture():
    name = "<b>$\\x$\x1b[2J.txt"
    Path(name).write_text("a-b-c-a")
    outcome = count(name, "wedge", "--method", "ns", "--plot", "picture.svg")
    assert "<b>$\\x$\\x1b[2J.txt: a-b a-c b-c" in outcome.stdout
    assert ElementTree.parse("picture.svg").getroot().tag.endswith("svg")


@pytest.mark.parametrize(
    "arguments", [["triangle", "--exact"], ["6-clique", "--method", "ns", "--samples", "100"]]
)
def test_a_count_on_candidates_nothing_to_converge_can_be_plotted(arguments):
    assert count(*arguments, "--plot", "picture.png").stderr.count("error") == 0
    assert Path("picture.png").read_bytes().startswith(b"\x89PNG")


def test_a_warm_count_imports_no_heavy_library():
    assert scalegpm.count("karate.txt", "triangle", exact=True).count == TRIANGLES
    command = [sys.executable, "-X", "importtime", *PROGRAM[1:], "count", "karate.txt", "triangle"]
    subprocess.run(command, check=True, capture_output=True)
    warm = subprocess.run(command, check=True, capture_output=True, text=True)
    imported = {line.split()[-1] for line in warm.stderr.splitlines()}
    assert "click" in imported
    assert not imported & {"numba", "sympy", "jinja2", "networkx", "rich", "matplotlib"}


@pytest.mark.skipif(sys.platform == "win32", reason="needs a pseudo-terminal")
def test_a_terminal_shows_progress_and_ctrl_c_prints_the_result_so_far():
    # A count as small as the karate club's would converge: its interval soon holds one integer.
    ours, theirs = os.openpty()
    endless = ["triangle", "wedge", "--method", "ns", "--error", "1e-9", "--time", "5m", "--json"]
    with subprocess.Popen(
        [*PROGRAM, "count", "demo", *endless],
        stdout=subprocess.PIPE,
        stderr=theirs,
        env={**os.environ, "TERM": "xterm", "COLUMNS": "120", "TTY_INTERACTIVE": "1"},
        # A job in the background of a script inherits an ignored SIGINT.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        os.close(theirs)
        shown = b""
        while b"within" not in shown:
            shown += os.read(ours, 4096)
        process.send_signal(signal.SIGINT)
        (line,) = process.stdout.read().splitlines()
    os.close(ours)
    result = json.loads(line)
    assert (process.returncode, result["stopped"], result["converged"]) == (
        130,
        "interrupted",
        False,
    )
    assert result["samples"] > 0
