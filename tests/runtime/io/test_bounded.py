"""`convert --memory`. The peak itself is measured by `benchmarks.scale`."""

import gzip
import random

import pytest

from scalegpm._loading import load
from scalegpm._provider import provider
from scalegpm_runtime.errors import Error
from scalegpm_runtime.io import bounded, budget, text
from scalegpm_runtime.io.reading import Reading
from scalegpm_runtime.io.table import rows

SPELLINGS = {
    "dense": str,
    "sparse": lambda vertex: str(vertex * 10**13 - 7),
    "names": "v{}".format,
    "padded": lambda vertex: f"{vertex % 50:0{1 + vertex // 50}}",
    "mixed": lambda vertex: '"a b"' if vertex == 9 else str(vertex),
}


@pytest.fixture
def convert(tmp_path, monkeypatch):
    """Runs of a few hundred rows, so that a small graph takes many."""
    monkeypatch.setattr(budget, "_held", lambda: 0)
    monkeypatch.setattr(budget, "_MOST_ROWS", 300)
    monkeypatch.setattr(budget, "_FEWEST_ROWS", 300)
    monkeypatch.setattr(text, "BLOCK_BYTES", 512)
    monkeypatch.setattr(rows, "_WORTH_A_TABLE", 64)

    def convert(content, limit=10**9, **reading):
        (tmp_path / "edges.gz").write_bytes(gzip.compress(content.encode()))
        paths = str(tmp_path / "edges.gz"), tmp_path / "bounded.sgpm"
        return bounded.convert(*paths, Reading.of(reading), limit, provider())

    return convert


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_the_graph_is_the_one_that_is_loaded_whole(tmp_path, convert, edges_of, spelling):
    for seed in range(8):
        chance, name = random.Random(seed), SPELLINGS[spelling]
        pairs = [(chance.randrange(150), int(150 * chance.random() ** 3)) for _ in range(3000)]
        pairs = sorted(pairs) if seed % 3 == 0 else pairs
        top = ["", "source target\n", "150 3000\n", "% bip unweighted\n"][seed // 2]
        content = top + "".join(f"{name(u)} {name(v)}\n" for u, v in pairs)
        done = convert(content, directed=seed % 2 == 1)
        whole = load(tmp_path / "edges.gz", directed=seed % 2 == 1)
        saved = load(tmp_path / "bounded.sgpm")
        assert edges_of(saved) == edges_of(whole), seed
        assert (saved.self_loops, saved.duplicates) == (whole.self_loops, whole.duplicates)
        assert (done.vertices, done.edges) == (whole.vertices, whole.edges)
        assert len(done.warnings) == len(whole.warnings)
    assert {path.name for path in tmp_path.iterdir()} == {"edges.gz", "bounded.sgpm"}


def test_a_graph_may_be_empty_or_lose_its_other_columns(tmp_path, convert):
    assert convert("").edges == load(tmp_path / "bounded.sgpm").edges == 0
    assert convert("1 2 5\n2 3 7\n", edge_data=False).edges == 2


@pytest.mark.parametrize(
    "content, options, message",
    [
        ("p edge 2 1\ne 1 2\n", {}, "only edge lists, and this is read as dimacs"),
        ("from,to,w\n1,2,5\n", {}, "cannot keep the edges' 'w'"),
        ("1 2\n", {"labels": "labels.txt"}, "the edges alone"),
        ("1 2\n", {"limit": 10**6}, "too little for the program itself"),
        (
            "".join(f"a{at} a{at + 1}\n" for at in range(5000)),
            {"limit": 51 * 10**6},
            "too little for its first [0-9,]+ vertices. Give at least",
        ),
    ],
    ids=["format", "columns", "labels", "program", "vertices"],
)
def test_what_cannot_be_done_is_refused(tmp_path, convert, content, options, message):
    with pytest.raises(Error, match=message):
        convert(content, **options)
    assert [path.name for path in tmp_path.iterdir()] == ["edges.gz"]


def test_a_size_needs_its_unit():
    assert [*map(budget.parse_size, ["500MB", "1.5g", "2 GiB"])] == [5e8, 1.5e9, 2**31]
    with pytest.raises(Error, match="with its unit"):
        budget.parse_size("500")


def test_columns_that_share_no_id_get_their_warning(convert):
    rows = [(10**9 + 7 * at, at * 31 % 2000, at * 57 % 1999) for at in range(1, 6000)]
    timed = convert("".join(f"{t},{u},{v}\n" for t, u, v in rows), edge_data=False)
    plain = convert("".join(f"{u},{v},{t}\n" for t, u, v in rows), edge_data=False)
    assert "share next to no id" in " ".join(timed.warnings)
    assert "next to no id" not in " ".join(plain.warnings)
