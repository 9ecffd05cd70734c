import itertools
import json
import math
import shutil
import subprocess
import sys
import time
from pathlib import Path

import networkx as nx
import pytest
from click.testing import CliRunner

import scalegpm
from scalegpm._checkpoints import checkpoint, file
from scalegpm.cli import main
from scalegpm_runtime.drive import deadline, stopping

FIXTURES = Path(__file__).with_name("fixtures")
KARATE, KARATE_4_CLIQUES = list(nx.karate_club_graph().edges), 11
HASTY_PROGRAM = """
from scalegpm._checkpoints import checkpoint
from scalegpm.cli import main
from scalegpm_runtime.drive import deadline
checkpoint._SAVE_EVERY_SECONDS, checkpoint._MOST_TIME_SAVING, deadline._REPORT_SECONDS = 0, 1, 0.03
main()
"""


@pytest.fixture
def path(tmp_path):
    return tmp_path / "run.checkpoint"


@pytest.fixture(scope="module")
def dense():
    return scalegpm.load(nx.gnp_random_graph(220, 0.6, seed=2))


@pytest.fixture(autouse=True)
def frequent_reports(monkeypatch):
    monkeypatch.setattr(deadline, "_REPORT_SECONDS", 0.005)


def rewrite(path, change):
    content = file.read(path)
    change(content)
    file.write(path, content)


def trial_in(content):
    sampling = content["methods"]["ns"]
    return sampling["trials"][sampling["chosen"]]


@pytest.mark.parametrize(
    ("pattern", "options"),
    [
        ("6-clique", {"method": "exact"}),
        ("4-clique", {"method": "ns", "error": "0.05%"}),
        ("6-clique", {"method": "gs", "error": "5%"}),
    ],
    ids=["exact", "ns", "gs"],
)
def test_whichever_save_is_resumed_the_result_is_that_of_an_unbroken_run(
    dense, path, pattern, options, monkeypatch
):
    monkeypatch.setattr(checkpoint, "_SAVE_EVERY_SECONDS", 0)
    monkeypatch.setattr(checkpoint, "_MOST_TIME_SAVING", math.inf)
    saves = {}

    def keep(_):
        if file.read(path)["methods"]:
            saves[path.read_bytes()] = None

    whole = scalegpm.count(dense, pattern, seed=3, checkpoint=path, progress=keep, **options)
    assert whole == scalegpm.count(dense, pattern, seed=3, **options)
    assert len(saves) >= 2
    monkeypatch.undo()
    for save in [*saves][:: -(len(saves) // 3 or 1)]:
        path.write_bytes(save)
        assert scalegpm.count(dense, pattern, seed=3, checkpoint=path, **options) == whole


def test_saved_work_is_not_done_again(dense, path):
    def interrupt(result):
        if result.count:
            raise KeyboardInterrupt

    def add_one(content):
        (state,) = content["methods"].values()
        state["parts"][0]["total"] += 1

    with pytest.raises(scalegpm.Interrupted):
        scalegpm.count(dense, "7-clique", exact=True, checkpoint=path, progress=interrupt)
    rewrite(path, add_one)
    truth = scalegpm.count(dense, "7-clique", exact=True).count
    assert scalegpm.count(dense, "7-clique", exact=True, checkpoint=path).count == truth + 1
    assert scalegpm.count(dense, "7-clique", checkpoint=path).count == truth + 1


def test_an_exact_count_that_is_killed_and_resumed_ends_with_the_truth(dense, tmp_path, path):
    def progress():
        return (file.read(path) or {}).get("methods")

    truth = scalegpm.count(dense, "7-clique", exact=True).count
    dense.save(tmp_path / "graph.sgpm")
    command = [sys.executable, "-c", HASTY_PROGRAM, "count", tmp_path / "graph.sgpm", "7-clique"]
    command += ["--exact", "--json", "--threads", "1", "--checkpoint", path]
    for _ in range(3):
        before = progress()
        with subprocess.Popen(command, stdout=subprocess.DEVNULL) as process:
            while process.poll() is None and progress() in (None, {}, before):
                time.sleep(0.002)
            process.kill()
        assert before or progress()
    assert json.loads(subprocess.check_output(command))["count"] == truth


@pytest.mark.parametrize("method", ["ns", "gs"])
def test_a_later_run_refines_as_the_result_itself_would(dense, path, method):
    rough = scalegpm.count(dense, "4-clique", method=method, seed=8, checkpoint=path)
    later = scalegpm.count(dense, "4-clique", method=method, error="1%", checkpoint=path)
    assert later == scalegpm.count(dense, "4-clique", method=method, seed=8).refine("1%")
    assert later.samples > rough.samples


def test_a_labelled_run_resumes_and_refuses_other_labels_or_conditions(path):
    def labelled(period):
        graph = nx.gnp_random_graph(120, 0.5, seed=1)
        nx.set_node_attributes(graph, {one: "xyy"[one % period] for one in graph}, "label")
        return scalegpm.load(graph)

    def interrupt(result):
        if result.count:
            raise KeyboardInterrupt

    graph, pattern = labelled(2), "a:x-b:y-c-d-e-a"
    rough = scalegpm.count(graph, pattern, method="ns", checkpoint=path)
    finer = scalegpm.count(graph, pattern, method="ns", error="3%", checkpoint=path)
    assert finer == scalegpm.count(graph, pattern, method="ns", seed=rough.seed).refine("3%")
    with pytest.raises(scalegpm.CheckpointError, match="other labels"):
        scalegpm.count(labelled(3), pattern, checkpoint=path)
    with pytest.raises(scalegpm.CheckpointError, match="another pattern"):
        scalegpm.count(graph, pattern, where="a.degree > 3", checkpoint=path)

    with pytest.raises(scalegpm.Interrupted) as caught:
        scalegpm.count(graph, pattern, exact=True, checkpoint=path, progress=interrupt)
    begun = scalegpm.count(graph, pattern, exact=True, time="1ms", checkpoint=path)
    truth = scalegpm.count(graph, pattern, exact=True).count
    assert (caught.value.result.partial_count or 0) <= (begun.partial_count or 0) <= truth
    assert scalegpm.count(graph, pattern, exact=True, checkpoint=path).count == truth


def test_refining_keeps_the_bets_and_the_delta_and_is_saved(dense, path):
    rough = scalegpm.count(dense, "4-clique", method="ns", confidence=0.9, checkpoint=path)
    before = trial_in(file.read(path))
    finer = rough.refine("2%")
    after = trial_in(file.read(path))
    assert after["counted"][0] == finer.samples > rough.samples
    assert (after["bets"], after["risk"]) == (before["bets"], before["risk"])


def test_resuming_keeps_the_shares_of_a_sure_pilot(dense, path):
    scalegpm.count(dense, "house", method="ns", error=0.005, seed=1, checkpoint=path)
    before = trial_in(file.read(path))
    scalegpm.count(dense, "house", method="ns", error=0.004, seed=1, checkpoint=path)
    after = trial_in(file.read(path))
    assert after["counted"][0] > before["counted"][0]
    assert after["shares"] == before["shares"]
    assert after["shares"][0] == stopping.SURE_SHARE


def test_a_run_by_another_method_keeps_what_was_saved(dense, path):
    sampled = scalegpm.count(dense, "4-clique", method="ns", checkpoint=path)
    scalegpm.count(dense, "4-clique", method="gs", checkpoint=path)
    assert scalegpm.count(dense, "4-clique", method="ns", checkpoint=path) == sampled
    assert set(file.read(path)["methods"]) == {"ns", "gs colour"}


def test_samples_under_a_cap_that_no_longer_holds_are_dropped_and_their_delta_stays_spent(
    dense, path
):
    scalegpm.count(dense, "4-clique", method="ns", seed=1, checkpoint=path)
    spent = trial_in(file.read(path))["risk"]
    rewrite(path, lambda content: trial_in(content).update(cap=trial_in(content)["cap"] / 2))
    with pytest.warns(UserWarning, match="sampling starts again"):
        again = scalegpm.count(dense, "4-clique", method="ns", checkpoint=path)
    assert again.converged and spent + trial_in(file.read(path))["risk"] <= 0.01


def test_version_1_samples_are_refined(path):
    shutil.copy(FIXTURES / "version-1-sampled", path)
    saved = trial_in(file.read(path))
    same = scalegpm.count(KARATE, "4-clique", method="ns", error="30%", checkpoint=path)
    assert (same.samples, same.seed) == (saved["counted"][0], 7)
    finer = scalegpm.count(KARATE, "4-clique", method="ns", error="2%", checkpoint=path)
    assert finer.low <= KARATE_4_CLIQUES <= finer.high and finer.samples > same.samples
    assert trial_in(file.read(path))["risk"] == saved["risk"]


def test_version_1_samples_go_on_where_another_sampler_would_now_be_first(path):
    shutil.copy(FIXTURES / "version-1-house", path)
    saved = trial_in(file.read(path))
    finer = scalegpm.count(KARATE, "house", method="ns", error="4%", checkpoint=path)
    assert finer.converged and finer.samples > saved["counted"][0]
    assert finer.low <= scalegpm.count(KARATE, "house", exact=True).count <= finer.high
    assert trial_in(file.read(path))["risk"] == saved["risk"]


def test_part_of_an_exact_count_by_another_release_is_kept_but_not_used(path):
    shutil.copy(FIXTURES / "version-1-exact", path)
    scalegpm.count(KARATE, "4-clique", method="ns", checkpoint=path)
    assert any(key.startswith("exact 0.0.1") for key in file.read(path)["methods"])
    with pytest.warns(UserWarning, match="50% done, followed another plan or release"):
        found = scalegpm.count(KARATE, "4-clique", exact=True, checkpoint=path)
    assert found.count == KARATE_4_CLIQUES


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"graph": [*KARATE[1:], (0, 9)]}, "another graph, of 34 vertices and 78 edges"),
        ({"pattern": "triangle"}, "another pattern, the subgraphs of 'a-b a-c a-d b-c b-d c-d'"),
        ({"embeddings": True}, "another pattern"),
        ({"seed": 8}, "seed 7"),
        ({"confidence": 0.9}, "confidence 0.99"),
    ],
)
def test_another_question_is_refused_and_the_file_stays(path, change, words):
    shutil.copy(FIXTURES / "version-1-sampled", path)
    with pytest.raises(scalegpm.CheckpointError, match=words):
        scalegpm.count(**{"graph": KARATE, "pattern": "4-clique", **change}, checkpoint=path)
    assert path.read_bytes() == (FIXTURES / "version-1-sampled").read_bytes()


def test_any_damage_is_refused_and_the_file_stays(path):
    whole = (FIXTURES / "version-1-sampled").read_bytes()
    places = range(1, len(whole), 7)
    flipped = (whole[:at] + bytes([whole[at] ^ 4]) + whole[at + 1 :] for at in places)
    for damaged in itertools.chain(flipped, (whole[:at] for at in places), [b"0 1\n1 2\n"]):
        path.write_bytes(damaged)
        with pytest.raises(scalegpm.CheckpointError, match=path.name):
            scalegpm.count(KARATE, "4-clique", checkpoint=path)
        assert path.read_bytes() == damaged


@pytest.mark.parametrize(
    "change",
    [
        lambda content: content.pop("graph"),
        lambda content: content.update(methods=3),
        lambda content: trial_in(content).update(bets=["x", 1]),
        lambda content: trial_in(content).update(counted=[0] * 9),
    ],
)
def test_a_wrong_field_under_a_right_checksum_is_refused(path, change):
    shutil.copy(FIXTURES / "version-1-sampled", path)
    rewrite(path, change)
    with pytest.raises(scalegpm.CheckpointError, match="damaged"):
        scalegpm.count(KARATE, "4-clique", checkpoint=path)


def test_a_later_version_asks_for_an_upgrade(path):
    path.write_bytes(b"scalegpm checkpoint 2 anything\n")
    with pytest.raises(scalegpm.CheckpointError, match="version 2.*Upgrade"):
        scalegpm.count(KARATE, "4-clique", checkpoint=path)


def test_a_save_that_fails_midway_does_not_cost_the_answer(tmp_path):
    (folder := tmp_path / "gone").mkdir()
    rough = scalegpm.count(KARATE, "4-clique", method="ns", checkpoint=folder / "run")
    shutil.rmtree(folder)
    with pytest.warns(UserWarning, match="cannot be written.*the run goes on"):
        assert rough.refine("2%").converged


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["wedge", "triangle", "--checkpoint", "run"], "one pattern"),
        (["wedge", "--checkpoint", "no/folder"], "its folder is missing"),
        (["wedge", "--checkpoint", "."], "regular file"),
        (["wedge", "--checkpoint", ""], "not the path of a file"),
    ],
)
def test_the_command_refuses_before_it_reads_the_graph(arguments, words, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    done = CliRunner().invoke(main, ["count", "missing.txt", *arguments])
    assert done.exit_code == 2 and words in done.stderr
