"""Tells a file's format from its content. Only those that have no mark go by the suffix."""

from __future__ import annotations

import itertools
import re

from scalegpm_runtime.errors import GraphError
from scalegpm_runtime.io import sgpm
from scalegpm_runtime.io.reading import Reading
from scalegpm_runtime.io.stream import Stream, is_zip
from scalegpm_runtime.io.text import Text

_SAVE_AS_CSV = "Export the edges as CSV"
_NOT_GRAPHS = {
    rb"(?s).{257}ustar[\0 ]": "a tar archive. Unpack it and name the file with the graph",
    rb"7z\xbc\xaf|Rar!\x1a": "an archive that is not supported. Unpack it first",
    rb"\xd0\xcf\x11\xe0": f"a spreadsheet or document. {_SAVE_AS_CSV}",
    rb"%PDF-": f"a PDF document. {_SAVE_AS_CSV}",
    rb"\x80[\x02-\x05]": "a Python pickle. Unpickle it and give the object to scalegpm.load",
    rb"version https://git-lfs": "a Git LFS pointer, not the data. Run `git lfs pull`",
}
_OTHER_TEXTS = {
    r"(?is)(<\?xml[^>]*>\s*)?(<!--.*?-->\s*)?<(!doctype html|html|head|body)\b": (
        "a web page, not a graph. Download the raw file"
    ),
    r"(Weighted)?AdjacencyGraph\n": f"a graph format that is not supported. {_SAVE_AS_CSV}",
}
_DOCUMENTS = {
    "json": r'\{\s*("[^"]*"\s*:|\}\s*$)|\[\s*([\[{\]]|-?\d+\s*,|"[^"]*"\s*,)',
    "dot": r"(?is)(\s+|//[^\r\n]*|#[^\r\n]*|/\*.*?\*/)*+"
    r'(strict\s+)?(di)?graph\s*("[^"]*"|[\w.\x80-\xff]+)?\s*\{',
    "gexf": r"(?s)(\s+|<!--.*?-->|<[?!][^>]*>|\]>)*+<gexf\b",
}
_OPENINGS = {
    "pajek": r"(?i)\*(vertices\s+\d|network\b)",
    "dl": r"(?i)dl[\s,]+((n[rcm]?|format)\s*=|n\s+\d+\s+(format|labels|data))",
    "graph6": r">>(graph|sparse|digraph)6<<",
}
_SUFFIXES = {
    **{name: name for name in ("adjlist", "sif", "lad", "lgl")},
    **dict.fromkeys(("g6", "s6", "d6", "graph6", "sparse6", "digraph6"), "graph6"),
    "multiline_adjlist": "adjlist",
}
GLASGOW_ROW = re.compile(r"([^,>]+)([,>])([^,>]*)(?:,(.*))?")
_XML = re.compile(r"(?i)<(\?xml|!--|!doctype|(\w+:)?graphml|gexf)")
_GML = re.compile(r'(?i)((creator|version)\s+("[^"]*"|[^\s"]+)\s+)*graph\s*\[')


def binary_format(stream: Stream) -> str | None:
    if stream.head.startswith(sgpm.MAGIC[:5]):
        return "sgpm"
    if stream.head.startswith(b"PAR1\x15"):
        return "parquet"
    if stream.head.startswith(b"\x93NUMPY") or is_zip(stream):
        return "npz"
    if re.match(rb"MATLAB \d\.\d MAT-file", stream.head):
        return "mat"
    for magic, problem in _NOT_GRAPHS.items():
        if re.match(magic, stream.head):
            raise GraphError(f"{stream.where}: {problem}")
    for suffix in ("sgpm", "parquet", "npz"):
        if stream.name.lower().endswith(f".{suffix}"):
            return suffix
    # XML is read as bytes, since it declares its own encoding and may be one long line.
    opening = stream.head.replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n")
    if stream.name.lower().endswith(".mat") and b"\0\0" in stream.head[:4]:
        return "mat"  # Version 4 has no mark, and text has that suffix too.
    if opening[:1].isdigit():
        return None
    for pattern, problem in _OTHER_TEXTS.items():
        if re.match(pattern, opening.decode("latin-1")):
            raise GraphError(f"{stream.where}: {problem}")
    for kind, pattern in _DOCUMENTS.items():
        if re.match(pattern, opening.decode("latin-1")):
            return kind
    return "graphml" if _XML.match(opening.decode("latin-1")) else None


def text_format(text: Text, reading: Reading) -> str | None:
    """None stands for a table: an edge list or a matrix."""
    filled = (line[:1000].strip() for _, line in text.peek() if line.strip())
    first = next(filled, "")
    if re.match(r"(?i)%+\s*matrixmarket", first):
        return "mtx"
    content = (line for line in itertools.chain([first], filled) if line[:1] not in "#%")
    lines = list(itertools.islice(content, 50))
    suffix = text.name.lower().rpartition(".")[2] if "." in text.name else ""
    if not lines:
        return suffix if suffix == "lgl" else None
    for kind, pattern in _OPENINGS.items():
        if re.match(pattern, "\n".join(lines[:8])):
            return kind
    if any(re.fullmatch(r"(?i)\*vertices(\s+\d+){1,2}", line) for line in lines):
        return "pajek"
    if any("nodedef>" in line.lower() for line in lines):
        return "gdf"
    if lines[0].lower() == "dl" and any(re.match(r"(?i)data\s*:|n\w?\s*=", x) for x in lines):
        return "dl"
    # These options describe a table. So does the header of Pathway Commons' extended SIF.
    is_table = reading.names_columns or reading.header or lines[0].startswith("PARTICIPANT_A")
    if suffix == "adjlist" or (suffix in _SUFFIXES and not is_table):
        return _SUFFIXES[suffix]
    if _GML.match(" ".join(lines[:8])):
        return "gml"
    problem = next((line for line in itertools.chain(lines, content) if line[0] != "c"), "")
    if re.fullmatch(r"p\s+[a-z]+\s+\d+\s+\d+", problem):
        return "dimacs"
    if _is_tve(lines):
        return "tve"
    if suffix == "graph" and _may_be_metis(lines):
        return "metis"
    if suffix == "metis":
        return suffix
    if is_table:
        return None
    if suffix in ("dot", "gv", "json") and "{" in "".join(lines):
        return "json" if suffix == "json" else "dot"
    if _is_lad(lines):
        return "lad"
    return "glasgow" if reading.separator is None and _is_glasgow(text, lines) else None


def _is_lad(lines: list[str]) -> bool:
    """A count, then rows that each begin with their length and are not all pairs."""
    size, *rows = (line.split() for line in lines if len(line) < 1000 or line is lines[0])
    if (
        len(size) != 1
        or not size[0].isdigit()
        or (len(lines) < 50 and size[0] != str(len(lines) - 1))
    ):
        return False
    return all(row[0] == str(len(row) - 1) for row in rows) and any(len(row) != 2 for row in rows)


def _is_glasgow(text: Text, lines: list[str]) -> bool:
    """Told from a table by its arcs, or by a row `a,,label` for each end of an edge."""
    if not all(map(GLASGOW_ROW.fullmatch, lines)):
        return False
    block = text.first_block()
    if b">" not in block and not (
        (b",," in block or b", ," in block) and re.search(rb"(?m)^[^,\n]++, ?,", block)
    ):
        return False
    content = (line.strip() for _, line in text.peek() if line.strip()[:1] not in "#%")
    rows = [[*map(str.strip, row.groups(""))] for row in map(GLASGOW_ROW.fullmatch, content) if row]
    edges = [row for row in rows if row[2]]
    arcs = [row for row in edges if row[1] == ">" and not re.search(r"[\t;|<]|[-=]$", row[0])]
    if any(not label and not re.search(r"[\s;|]", a + b) for a, _, b, label in arcs):
        return True
    if arcs and arcs == edges:
        return all(label and ">" not in label and '"' not in a for a, _, _, label in arcs)
    labels = [source for source, _, target, label in rows if label and not target]
    ends = {end for source, _, target, _ in edges for end in (source, target)}
    return bool(labels) and ends <= {*labels} and len(edges) + len(labels) == len(rows)


def _is_tve(lines: list[str]) -> bool:
    records = [line.split() for line in lines]
    if records[0][0] == "t" and len(records) == 1:
        return bool(re.fullmatch(r"t\s+(#|\d+)\s+\d+", lines[0]))
    first = records[records[0][0] == "t"]
    if first[0] != "v" or len(first) < 2:
        return False
    return first[1].isdigit() and all(words[0] in ("t", "v", "e") for words in records[:4])


def _may_be_metis(lines: list[str]) -> bool:
    """Rows that are all pairs are an edge list, unless the sizes are those of cycles."""
    sizes = lines[0].split()
    if not 2 <= len(sizes) <= 4 or not all(size.isdigit() for size in sizes):
        return False
    return sizes[0] == sizes[1] != "0" or any(len(line.split()) != 2 for line in lines)
