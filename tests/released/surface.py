"""Lists the public interface, a fact a line. Run as a program, it prints the listing.

An addition makes new lines. A removal or a change loses an old one.
"""

import dataclasses
import inspect
import json
import re
import runpy
import tempfile
from pathlib import Path

import click
from click.testing import CliRunner

import scalegpm
import scalegpm_runtime
from scalegpm.cli import main

EDGES = [(u, v) for u in range(9) for v in range(u) if (u * v + u) % 4]
LABELS = {vertex: "xy"[vertex % 2] for vertex in range(9)}
JSON_RUNS = (
    "count GRAPH triangle --exact",
    "count GRAPH triangle --method ns --seed 1",
    "match GRAPH triangle",
    "motifs GRAPH -k 3",
    "motifs GRAPH -k 3 --null 3 --seed 1",
    "frequent GRAPH --labels LABELS --support 2 -k 2",
    "explain 5-cycle --source",
    "explain triangle --graph GRAPH --analyze",
    "info GRAPH --labels LABELS --edge-label-column kind",
)
_BY_THE_CLOCK = re.compile(r": \.result\.|: \.predictions\[\]\.seconds\..* is ")
_DUNDERS = ("__len__", "__iter__", "__getitem__", "__int__", "__float__", "__contains__")


def python_names(folder):
    for package in (scalegpm, scalegpm_runtime):
        for name in package.__all__:
            yield from _member(f"{package.__name__}.{name}", getattr(package, name))
    graph = scalegpm.load(EDGES, labels=LABELS)
    plan = scalegpm.explain("triangle", graph, analyze=True)
    result = scalegpm.count(graph, "triangle", per_vertex=True, exact=True)
    census, frequent = scalegpm.motifs(graph, 3), scalegpm.frequent(graph, support=2, k=2)
    returned = {
        "load()": graph,
        "count()": result,
        "motifs()": census,
        "motifs()[0]": next(iter(census)),
        "frequent()": frequent,
        "frequent()[0]": next(iter(frequent)),
        "compile()": scalegpm.compile("triangle"),
        "explain()": plan,
        "explain().levels[0]": plan.levels[0],
        "explain().strategies[0]": plan.strategies[0],
        "explain().predictions[0]": plan.predictions[0],
        "load_bundle()": scalegpm_runtime.load_bundle(Path(__file__).with_name("fixtures")),
    }
    for place, value in returned.items():
        for name in filter(_is_public, dir(value)):
            if inspect.isfunction(getattr(type(value), name, None)):
                yield from _signature(f"{place}.{name}", getattr(value, name))
            else:
                yield f"{place}.{name}"
    yield f"count().per_vertex has the fields {result.per_vertex.dtype.names}"
    yield f"match() gives {sorted(next(scalegpm.match(graph, 'triangle')))}"
    yield f"Interrupted.result is {scalegpm.Interrupted(result).result is result}"


def reading_keywords(folder):
    """These hide behind `**reading`, so each is used."""
    path = folder / "edges.txt"
    path.write_text("u,v,kind\n1,2,p\n2,3,q\n")
    for given in (
        {"format": "edges", "separator": "comma", "ids": "text", "directed": True},
        {"size_line": False, "comments": False, "source_column": "u", "target_column": 2},
        {"labels": {1: "x"}, "vertex_data": {1: {"age": 3}}, "edge_label_column": "kind"},
        {"edge_filter": "kind == 'p'", "edge_data": False},
    ):
        yield f"load with {given} has {scalegpm.load(path, header=True, **given).edges} edges"


def _is_public(name):
    return not name.startswith("_") or name in _DUNDERS or name.startswith("_repr_")


def _member(place, value):
    yield place
    if inspect.isfunction(value):
        yield from _signature(place, value)
    elif inspect.isclass(value):
        for base in value.__mro__[1:-1]:
            if base.__module__ == "builtins" or base.__name__ in scalegpm.__all__:
                yield f"{place} is a {base.__name__}"
        if value is scalegpm.Kernel:
            yield from _signature(place, value)
        if dataclasses.is_dataclass(value):
            fields = (field.name for field in dataclasses.fields(value))
            yield from (f"{place}.{name}" for name in fields if _is_public(name))


def _signature(place, function):
    yield place
    parameters = inspect.signature(function).parameters.values()
    for position, one in enumerate(parameters):
        if one.kind is one.VAR_KEYWORD:
            yield f"{place} takes more keywords"
            continue
        if one.kind is not one.KEYWORD_ONLY:
            yield f"{place} takes {one.name} at {position}"
        if one.default is one.empty:
            yield f"{place} requires {one.name}"
        else:
            yield f"{place} takes {one.name}={one.default!r}"


def flags(folder, command=main, place="scalegpm"):
    yield place
    arguments = [one for one in command.params if isinstance(one, click.Argument)]
    for position, one in enumerate(arguments):
        yield f"{place} takes argument {position}" + " repeated" * (one.nargs < 0)
        if one.required:
            yield f"{place} requires argument {position}"
    for one in command.params:
        if isinstance(one, click.Option):
            for flag in (*one.opts, *one.secondary_opts):
                yield f"{place} {flag}" + " VALUE" * (not one.is_flag)
                yield from (f"{place} {flag} {word}" for word in getattr(one.type, "choices", ()))
            if one.required:
                yield f"{place} requires {one.opts[-1]}"
    if isinstance(command, click.Group):
        context = click.Context(command)
        for name in command.list_commands(context):
            yield from flags(folder, command.get_command(context, name), f"{place} {name}")


def json_fields(folder):
    files = {"GRAPH": folder / "edges.csv", "LABELS": folder / "labels.csv"}
    rows = (f"{u},{v},{'pq'[v % 2]},{u + v}\n" for u, v in EDGES)
    files["GRAPH"].write_text("source,target,kind,weight\n" + "".join(rows))
    files["LABELS"].write_text("".join(f"{vertex},{label}\n" for vertex, label in LABELS.items()))
    for run in JSON_RUNS:
        words = [str(files.get(word, word)) for word in run.split()]
        done = CliRunner().invoke(main, [*words, "--json"], catch_exceptions=False)
        assert done.exit_code == 0, (run, done.stderr)
        for line in done.stdout.splitlines():
            facts = _fields(f"{run}: ", json.loads(line))
            yield from (fact for fact in facts if not _BY_THE_CLOCK.search(fact))


def _fields(place, value):
    if isinstance(value, dict):
        for key, inner in value.items():
            yield f"{place}.{key}"
            yield from _fields(f"{place}.{key}", inner)
    elif isinstance(value, list):
        for inner in value:
            yield from _fields(f"{place}[]", inner)
    elif value is not None:
        kind = {str: "text", bool: "true or false"}.get(type(value), "a number")
        yield f"{place} is {kind}"


def exports(folder):
    for name, pattern in (("plain", "wedge"), ("marked", "a:x-[p]->b")):
        kernel = scalegpm.Kernel(scalegpm.explain(pattern))
        written = kernel.export(folder / name, "python")
        yield from (f"{name} export writes {path.name}" for path in written)
        module = runpy.run_path(str(folder / name / "kernel.py"))
        for function in ("count", "estimate"):
            yield from _signature(f"{name} kernel.py {function}", module[function])
    written = scalegpm.compile("wedge").export(folder / "c", "c")
    yield from (f"c export writes {path.name}" for path in written)
    yield from _declarations((folder / "c" / "kernel.h").read_text())


def _declarations(header):
    header = re.sub(r"/\*.*?\*/|//[^\n]*", "", header, flags=re.DOTALL)
    for constant in re.findall(r"SCALEGPM_\w+ = \d+|#define SCALEGPM_\w+ .+", header):
        yield f"kernel.h {constant.strip()}"
    header = " ".join(re.sub(r"(?m)^#.*", ";", header).split())
    for body, name in re.findall(r"typedef struct \{(.*?)\} (\w+);", header):
        for position, field in enumerate(body.split(";")[:-1]):
            yield f"kernel.h {name} has {field.strip()} at {position}"
    pattern = r"(?:const )?\w+ \*?(?:wedge|scalegpm)_\w+\([^()]*\)"
    yield from (f"kernel.h {function}" for function in re.findall(pattern, header))


PARTS = {
    part.__name__: part for part in (python_names, reading_keywords, flags, json_fields, exports)
}

if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        listing = {name: sorted(set(part(Path(scratch)))) for name, part in PARTS.items()}
    print(json.dumps(listing, indent=0))
