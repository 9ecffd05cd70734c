"""Plans as JSON. Each object names its class under `type`."""

from __future__ import annotations

import dataclasses
import json
from typing import Any

from scalegpm_compiler import plan
from scalegpm_compiler.pattern import Pattern
from scalegpm_compiler.plan import Plan
from scalegpm_runtime.stats import CandidateStats, GraphStats

VERSION = 1

_CLASSES: dict[str, Any] = {
    kind.__name__: kind
    for kind in (
        *(Pattern, GraphStats, Plan, plan.Size, plan.Level, plan.Loops, plan.Pivot, plan.Factor),
        *(
            plan.Homomorphisms,
            plan.Term,
            plan.Sum,
            plan.Census,
            plan.Walk,
            plan.Piece,
            plan.Sampler,
            plan.HookCalls,
            plan.Variant,
            plan.View,
        ),
    )
}


def to_json(value: Plan) -> str:
    return json.dumps({"version": VERSION, "plan": encoded(value)})


def from_json(text: str | bytes) -> Plan:
    """Reads what `to_json` wrote. It trusts the text: it is for the cache, which has checksums."""
    value: Plan = decoded(json.loads(text)["plan"])
    return dataclasses.replace(
        value, candidates=value.candidates and CandidateStats(*value.candidates)
    )


def encoded(value: Any) -> Any:
    if isinstance(value, plan.View):
        return {"type": "View", **value._asdict()}
    if isinstance(value, tuple):
        return [item if type(item) is int else encoded(item) for item in value]
    if names := getattr(value, "__dataclass_fields__", None):
        fields = {name: encoded(getattr(value, name)) for name in names}
        return {"type": type(value).__name__, **fields}
    return value


def decoded(value: Any) -> Any:
    if isinstance(value, dict):
        fields = {name: decoded(item) for name, item in value.items() if name != "type"}
        return _CLASSES[value["type"]](**fields)
    return tuple(map(decoded, value)) if isinstance(value, list) else value
