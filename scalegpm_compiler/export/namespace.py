"""Puts several kernels into one module, each under names of its own."""

from __future__ import annotations

import collections
import re
from collections.abc import Mapping

from scalegpm_compiler.export.definitions import Definition, Section, rename
from scalegpm_runtime.abi.convention import Job, Slot

_COUNTER_ENTRY = "count_units"
_ARRAYS = tuple(slot.name.lower() for slot in Slot)


def section_of(body: str) -> Section:
    """A kernel's own text, with entries that numba code calls and the convention in words."""
    body = re.sub(r"\barrays\[(\d+)\]", lambda at: f"arrays.{_ARRAYS[int(at[1])]}", body)
    body = re.sub(r"\bjob\[(\d+)\]", lambda at: f"job[JOB_{Job(int(at[1])).name}]", body)
    return Section.of(body.replace("@entry\n", "@native\n"))


def separate(
    bodies: Mapping[str, Section], taken: set[str]
) -> tuple[list[Section], dict[str, str]]:
    """The sections of some counters, and by each one's label the statement that runs it.

    A name that is `taken`, or in two of them, gets its counter's label. Counters whose entries
    read the same share one, which takes the functions that it calls as arguments.
    """
    owners = collections.Counter(name for body in bodies.values() for name in body.names)
    groups = collections.defaultdict(list)
    for label, body in bodies.items():
        entry = next(one for one in body.definitions if _COUNTER_ENTRY in one.names)
        groups[entry, tuple(sorted(entry.uses & body.names))].append(label)

    sections: list[Section] = []
    calls: dict[str, str] = {}
    for number, ((entry, callees), labels) in enumerate(groups.items(), 1):
        shared = "count_term" + (f"_kind_{number}" if any(map(_is_shared, calls.values())) else "")
        for label in labels:
            body = bodies[label]
            names = {name: f"{name}_{label}" for name in body.names if owners[name] > 1}
            names |= {name: f"{name}_{label}" for name in body.names & taken}
            names[_COUNTER_ENTRY] = f"count_{label}"
            calls[label] = f"count_{label}(arrays, job)"
            if len(labels) > 1:
                body = body.keeping(entry.__ne__)
                arguments = ["arrays", "job", *(names.get(name, name) for name in callees)]
                calls[label] = f"{shared}({', '.join(arguments)})"
            sections.append(body.renamed(names))
        if len(labels) > 1:
            text = rename(entry.text, {_COUNTER_ENTRY: shared})
            text = text.replace("(arrays, job):", f"(arrays, job, {', '.join(callees)}):", 1)
            sections.append(Section("", (Definition(text),)))
    return sections, calls


def _is_shared(call: str) -> bool:
    return not call.endswith("(arrays, job)")
