import dataclasses
import gzip
import os
from pathlib import Path

import networkx as nx
import numpy as np
import pytest

from scalegpm._loading import load
from scalegpm_runtime.errors import GraphError
from scalegpm_runtime.graph import validation
from scalegpm_runtime.io import sgpm

VERSION_1 = Path(__file__).parent / "fixtures" / "version-1.sgpm"
ARCS = [("a", "b"), ("b", "a"), ("a", "ç"), ("b", "ç"), (2**64, "b"), ("ç", 2**64)]


@pytest.fixture
def path(tmp_path):
    return tmp_path / "graph.sgpm"


def test_a_version_1_file_still_opens(edges_of):
    graph = load(VERSION_1)
    assert edges_of(graph) == set(ARCS)
    assert (graph.self_loops, graph.duplicates) == (1, 1)


def test_the_writer_still_gives_version_1(path):
    load([*ARCS, ("a", "a"), ("a", "b")], directed=True).save(path)
    assert path.read_bytes() == VERSION_1.read_bytes()


def test_the_file_is_mapped_and_takes_under_10_bytes_an_edge(path):
    graph = load(nx.gnm_random_graph(200, 4000, 0))
    graph.save(path)
    neighbours = load(path)._csr.neighbours
    assert np.array_equal(neighbours, graph._csr.neighbours)
    assert not neighbours.flags.writeable
    assert path.stat().st_size < 10 * graph.edges


def test_an_empty_or_compressed_file_opens(path, read):
    load([]).save(path)
    assert load(path).edges == 0
    assert read(gzip.compress(VERSION_1.read_bytes())).edges == 5


def test_no_changed_byte_gives_another_graph(read, edges_of):
    sound, refused = VERSION_1.read_bytes(), 0
    for index in range(len(sound)):
        try:
            graph = read(sound[:index] + bytes([sound[index] ^ 1]) + sound[index + 1 :], "a.sgpm")
        except GraphError:
            refused += 1
        else:
            assert (sound[index], edges_of(graph)) == (0, set(ARCS))  # Only padding is unchecked.
    assert refused > len(sound) // 2


def test_a_file_that_is_cut_anywhere_is_refused(read):
    sound = VERSION_1.read_bytes()
    for size in range(len(sound)):
        with pytest.raises(GraphError):
            read(sound[:size], "a.sgpm")


@pytest.mark.parametrize("field", ["offsets", "neighbours", "uppers"])
def test_wrong_arrays_under_right_checksums_are_refused(path, monkeypatch, field):
    monkeypatch.setattr(validation, "_ENTRIES_A_THREAD", 4)
    graph = load(nx.house_graph())
    sound = getattr(graph._csr, field)
    for index, value in enumerate(sound.tolist()):
        for wrong in (value - 1, value + 1, -(2**31), 2**31 - 1):
            array = sound.copy()
            array[index] = wrong
            csr = dataclasses.replace(graph._csr, **{field: array})
            dataclasses.replace(graph, _csr=csr).save(path)
            with pytest.raises(GraphError, match="damaged"):
                load(path)


def test_directions_that_disagree_are_refused(path):
    graph = load([(1, 2)], directed=True)
    dataclasses.replace(graph, _directions=np.array([1, 1], np.uint8)).save(path)
    with pytest.raises(GraphError, match="disagree"):
        load(path)


def test_an_unknown_section_is_skipped_unless_it_is_essential(path, monkeypatch):
    def write(flags):
        with monkeypatch.context() as patch:
            sections = {**sgpm._sections(load([(1, 2)])), "later": np.arange(3)}
            patch.setattr(sgpm, "_sections", lambda graph: sections)
            patch.setitem(sgpm._FLAGS, "later", flags)
            load([(1, 2)]).save(path)

    write(0)
    assert load(path).edges == 1
    write(1)
    with pytest.raises(GraphError, match="section 'later'.*Upgrade"):
        load(path)


def test_a_later_version_is_refused(read):
    with pytest.raises(GraphError, match="version 2.*Upgrade"):
        read(sgpm.MAGIC + b"\2" + VERSION_1.read_bytes()[9:])


def test_a_failed_write_leaves_the_old_file_whole(path, monkeypatch):
    def fill_the_disk(descriptor):
        raise OSError(28, "No space left on device")

    load([(1, 2)]).save(path)
    before, graph = path.read_bytes(), load(ARCS)
    monkeypatch.setattr(os, "fsync", fill_the_disk)
    with pytest.raises(GraphError, match="No space left"):
        graph.save(path)
    assert path.read_bytes() == before
    assert list(path.parent.iterdir()) == [path]


def test_an_open_graph_outlives_the_replacement_of_its_file(path, edges_of):
    load(ARCS).save(path)
    graph = load(path)
    load([(1, 2)]).save(path)
    assert edges_of(graph) == edges_of(ARCS)


@pytest.mark.parametrize(
    "name, wrong, problem",
    [
        ("v0.codes", np.array([0, 2, 0], "<i4"), "codes are out of range"),
        ("v0.codes", np.array([0, -2, 0], "<i4"), "codes are out of range"),
        ("v0.codes", np.array([0, 1], "<i4"), "wrong size"),
        ("v0.values", b'["y", "x"]', "out of order"),
        ("v0.values", b'["x", 1]', "not texts"),
        ("e0.values", np.array([np.nan, 1.0]), "out of order"),
        ("rows.starts", np.array([0, 0, 2]), "has no row"),
        ("rows.starts", np.array([0, 1, 2**40]), "wrong size"),
        ("rows.ways", np.array([2, 2], "u1"), "disagree on its direction"),
        ("data.json", b"[", "no JSON object"),
    ],
)
def test_wrong_data_is_refused_even_if_its_checksums_hold(path, name, wrong, problem):
    graph = load([(0, 1, {"w": 0.5}), (1, 2, {"w": 1})], labels=["x", "y", "x"], directed=True)
    wrong = np.frombuffer(wrong, "u1") if isinstance(wrong, bytes) else wrong
    sgpm.write_sections(path, (3, 2, 0, 0), sgpm._sections(graph) | {name: wrong})
    with pytest.raises(GraphError, match=problem):
        load(path)
