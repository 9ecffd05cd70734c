"""The file of an exported bundle: a zip of `manifest.json`, `plan.json` and object files.

Every format will have that saved plan, and `format` and `version` in its manifest. So a release
that cannot run a bundle can say why, and can compile it again.
"""

from __future__ import annotations

import contextlib
import dataclasses
import io
import json
import re
import zipfile
import zlib
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from scalegpm_runtime.abi import convention
from scalegpm_runtime.abi.convention import Footprint, Kernel, Stage
from scalegpm_runtime.abi.native import ELF_MAGIC
from scalegpm_runtime.abi.strategies import Counting, Part, Sampling, Strategies
from scalegpm_runtime.abi.views import Pair, Views
from scalegpm_runtime.conditions.filters import EdgeFilter, VertexFilter
from scalegpm_runtime.errors import KernelError
from scalegpm_runtime.exported.condition import Demands, from_json, to_json
from scalegpm_runtime.version import __version__

FORMAT = 2
# Kernels of the first format and convention need only less than today's are given.
_RUNNABLE = ((1, 1), (FORMAT, convention.VERSION))
# What reading, changing and preparing a graph can ask for.
_READING = ("cells", "check", "csr", "degeneracy", "directions", "ids", "names")
SUPPORT = tuple(f"support/{name}" for name in (*_READING, "update", "prepare"))
_MANIFEST, _PLAN = "manifest.json", "plan.json"
_MOST_PLAN_BYTES = 1 << 20
_DAMAGE = (
    zipfile.BadZipFile,
    zlib.error,
    EOFError,
    LookupError,
    RuntimeError,
    TypeError,
    ValueError,
)


@dataclass(frozen=True)
class Contents:
    spec: str
    plan: str
    """The text of the saved plan."""
    demands: Demands
    triple: str
    features: tuple[str, ...]
    """The instructions beyond the platform's baseline that the code may use."""
    strategies: Strategies
    machine_code: Mapping[str, bytes]
    """By the name that the runtime asks for."""
    listing: Part | None = None
    rooted: tuple[tuple[int, Part], ...] = ()
    """The kernels for per-vertex counts, each after the column of its orbit."""


def pack(contents: Contents) -> bytes:
    objects = {name: f"{number}.o" for number, name in enumerate(contents.machine_code)}
    manifest = {
        "format": FORMAT,
        "version": __version__,
        "convention": convention.VERSION,
        "spec": contents.spec,
        "demands": to_json(contents.demands),
        "triple": contents.triple,
        "features": contents.features,
        "strategies": dataclasses.asdict(contents.strategies, dict_factory=_flat),
        "listing": contents.listing and dataclasses.asdict(contents.listing, dict_factory=_flat),
        "rooted": [
            (column, dataclasses.asdict(part, dict_factory=_flat))
            for column, part in contents.rooted
        ],
        "objects": objects,
    }
    members = {_MANIFEST: json.dumps(manifest, indent=1).encode(), _PLAN: contents.plan.encode()}
    members |= {objects[name]: code for name, code in contents.machine_code.items()}
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as file:
        for name, content in members.items():
            # A bare ZipInfo has a fixed date, so equal contents give equal files.
            file.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED)
    return packed.getvalue()


def read(path: Path) -> Contents:
    """Refuses a bundle that this release or this CPU cannot run."""
    with _opened(path) as file:
        manifest = json.loads(file.read(_MANIFEST))
        _check_release(path, manifest)
        contents = Contents(
            spec=manifest["spec"],
            plan=file.read(_PLAN).decode(),
            demands=_demands(manifest),
            triple=manifest["triple"],
            features=tuple(manifest["features"]),
            strategies=_strategies(manifest["strategies"]),
            machine_code={name: file.read(at) for name, at in manifest["objects"].items()},
            listing=Part(**_sized(manifest["listing"])) if manifest.get("listing") else None,
            rooted=tuple((at, Part(**_sized(one))) for at, one in manifest.get("rooted", ())),
        )
        _check_cpu(path, contents)
    return contents


def saved_plan(path: Path) -> bytes:
    """That of a bundle of any release, for any CPU."""
    with _opened(path) as file, file.open(_PLAN) as member:
        return member.read(_MOST_PLAN_BYTES)


@contextlib.contextmanager
def _opened(path: Path) -> Iterator[zipfile.ZipFile]:
    try:
        with zipfile.ZipFile(path) as file:
            yield file
    except OSError as error:
        raise KernelError(f"{path}: cannot be read: {error.strerror or error}") from None
    except _DAMAGE:
        raise KernelError(f"{path}: is damaged, or not a bundle; export it again") from None


def remedy(path: Path) -> str:
    return f"compile it again with `scalegpm compile {path} --emit bundle -o DIR`"


def _check_release(path: Path, manifest: dict[str, Any]) -> None:
    theirs = manifest["format"], manifest["convention"]
    if theirs not in _RUNNABLE:
        raise KernelError(
            f"{path}: has format {theirs[0]!r} and calling convention {theirs[1]!r} (ScaleGPM "
            f"{manifest['version']!r}), not {FORMAT} and {convention.VERSION}; {remedy(path)}"
        )


def _check_cpu(path: Path, contents: Contents) -> None:
    import llvmlite.binding as llvm

    here = llvm.get_process_triple()
    if _platform(contents.triple) != _platform(here):
        raise KernelError(f"{path}: is for {contents.triple!r}, not {here!r}; {remedy(path)}")
    codes = contents.machine_code.values()
    if "-windows" in here and not all(code.startswith(ELF_MAGIC) for code in codes):
        raise KernelError(f"{path}: holds COFF objects, which cannot be loaded; {remedy(path)}")
    present = llvm.get_host_cpu_features() if contents.features else {}
    if missing := [name for name in contents.features if not present.get(name)]:
        raise KernelError(
            f"{path}: is for a CPU with {missing[0]!r}, which this one lacks; {remedy(path)}"
        )


def _platform(triple: str) -> tuple[str, str]:
    """The architecture and the system, without the vendor or the system's version."""
    architecture, _, system = triple.split("-", 2)
    return architecture, re.sub(r"[\d.]+$", "", system)


def _flat(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """The manifest has a kernel's name and footprint among the fields of its user."""
    fields = {"kernel" if name == "described" else name: value for name, value in pairs}
    fields.pop("more_samplers", None)
    fields.pop("tightens", None)
    if kernel := fields.get("kernel"):
        fields |= {"kernel": kernel["name"], "footprint": kernel["footprint"]}
    return fields


def _demands(manifest: dict[str, Any]) -> Demands:
    """The first format has no condition."""
    if "demands" in manifest:
        demands: Demands = from_json(manifest["demands"])
        return demands
    vertices = (VertexFilter(one) for one in from_json(manifest["labels"]))
    return Demands(tuple(vertices), tuple(EdgeFilter(*one) for one in from_json(manifest["links"])))


def _sized(one: dict[str, Any], field: str = "kernel") -> dict[str, Any]:
    if views := one["setup"]:
        views = Views(tuple(Pair(*pair) for pair in views["pairs"]), bool(views.get("conditional")))
    kernel = Kernel(one.pop("kernel"), Footprint(**one.pop("footprint")))
    return one | {field: kernel, "setup": views}


def _strategies(fields: dict[str, Any]) -> Strategies:
    counters = tuple(
        Counting(**one | {"parts": tuple(Part(**_sized(part)) for part in one["parts"])})
        for one in fields["counters"]
    )
    samplers = tuple(
        Sampling(**_sized(one | {"stages": _stages(one["stages"])}, "described"))
        for one in fields["samplers"]
    )
    fields = fields | {"counters": counters, "samplers": samplers}
    return Strategies(**fields)


def _stages(stored: int | list[list[Any]]) -> tuple[Stage, ...]:
    """The first format has only their number."""
    return (Stage(),) * stored if isinstance(stored, int) else tuple(Stage(*one) for one in stored)
