import bz2
import gzip
import io
import lzma
import os
import tarfile
import zipfile

import pyarrow as pa
import pytest

from scalegpm._loading import load
from scalegpm_runtime.errors import GraphError

PATH = "".join(f"{n} {n + 1}\n" for n in range(3000)).encode()


def zipped(*names, content=PATH):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        for name in names:
            archive.writestr(name, content)
    return file.getvalue()


PACKERS = {
    "gzip": gzip.compress,
    "bzip2": bz2.compress,
    "xz": lzma.compress,
    "zstd": lambda data: pa.compress(data, "zstd", asbytes=True),
    "zip": lambda data: zipped("g.txt", "readme.html", "__MACOSX/._g.txt", content=data),
}


@pytest.mark.parametrize("packing", PACKERS)
def test_compression_is_known_by_content(read, packing):
    graph = read(PACKERS[packing](PATH))
    assert (graph.edges, graph._understood["format"]) == (3000, f"edges, {packing}")


@pytest.mark.parametrize("packing", PACKERS)
def test_an_archive_that_is_cut_short_is_refused(read, packing):
    with pytest.raises(GraphError, match="ends early"):
        read(PACKERS[packing](PATH)[:-9])


@pytest.mark.parametrize("packing", ["gzip", "bzip2", "xz", "zstd"])
def test_every_member_of_joined_archives_is_read(read, packing):
    assert read(PACKERS[packing](PATH[:5000]) + PACKERS[packing](PATH[5000:])).edges == 3000


@pytest.mark.parametrize("packing", [None, "gzip", "zip"])
def test_a_pipe_is_read_like_a_file(packing):
    reader, writer = os.pipe()
    with os.fdopen(writer, "wb") as file:
        file.write(PACKERS.get(packing, bytes)(PATH[:16]))
    with os.fdopen(reader, "rb") as file:
        assert load(file).edges == 4


def test_an_open_text_file_is_read():
    assert load(io.StringIO("a b\nb é\n")).vertices == 3


def test_an_archive_of_many_files_is_refused(read):
    with pytest.raises(GraphError, match="a zip of 2 files"):
        read(zipped("a.txt", "b.txt"))
    with pytest.raises(GraphError, match="spreadsheet"):
        read(zipped("[Content_Types].xml", "xl/workbook.xml"))
    with pytest.raises(GraphError, match="tar archive"):
        read(gzip.compress(tarfile.TarInfo("a.txt").tobuf()))


def test_a_missing_file_is_refused_with_its_nearest_neighbour(tmp_path):
    (tmp_path / "edges.txt.gz").touch()
    with pytest.raises(GraphError, match=r"no such file. Did you mean .*edges.txt.gz\?"):
        load(tmp_path / "edges.txt")
    (tmp_path / "empty").mkdir()
    with pytest.raises(GraphError, match="a folder"):
        load(tmp_path / "empty")
