"""The Glasgow solver's CSV: an edge `a,b`, an arc `a>b`, a vertex `a,`; then any `,label`."""

from __future__ import annotations

from scalegpm_runtime.graph.edges import Edges
from scalegpm_runtime.io.detection import GLASGOW_ROW
from scalegpm_runtime.io.formats.declared_names import DeclaredNames
from scalegpm_runtime.io.reading import Reading
from scalegpm_runtime.io.text import Text
from scalegpm_runtime.quoting import shown


def read(text: Text, reading: Reading) -> Edges:
    names = DeclaredNames(text.where, implied=True)
    labels: dict[str, str] = {}
    could_be_table = reading.format is None
    for number, line in text.lines():
        if not line.strip() or (line.startswith(("#", "%")) and reading.comments is not False):
            continue
        if (row := GLASGOW_ROW.fullmatch(line.strip())) is None:
            raise text.error(number, f"expected `a,b`, `a>b` or `a,,label`, not {shown(line)}")
        source, mark, target, label = (part.strip() for part in row.groups(""))
        if '"' in source + target:
            raise text.error(
                number, "this format has no quotes. Remove them, or try --format edges"
            )
        could_be_table &= mark == ">" and bool(label)
        if target:
            item = names.add_edge(source, target, number, arc=mark == ">")
            if label:
                names.rows.set(item, "label", label)
        elif mark == ">":
            raise text.error(number, "an arc needs two ends. Is the file cut short?")
        elif label and labels.setdefault(source, label) != label:
            raise text.error(number, f"a second label for {shown(source)}. Keep one")
        else:
            names.vertex(source)
    for name, label in labels.items():
        names.vertices.set(names.vertex(name), "label", label)
    edges = names.edges(reading.ids)
    edges.unordered = False
    if could_be_table:
        edges.warnings.append(
            f"{text.where}: each `a>b,c` is read as an arc with a label. "
            "Confirm with --format glasgow, or give --format edges if `a>b` is a name"
        )
    return edges
