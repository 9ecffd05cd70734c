"""A plan as kernel.py."""

from __future__ import annotations

from scalegpm_compiler.build.standalone import standalone
from scalegpm_compiler.export.program import Program
from scalegpm_compiler.export.wrapping import wrap

_VECTOR_FEATURES = {8: ["avx2"], 16: ["avx512f"]}


def python_module(program: Program) -> str:
    """It holds only what `count` and `estimate` reach."""
    features = _VECTOR_FEATURES.get(program.target.lanes, [])
    features = features + ["avx512vp2intersect"] * program.target.matches_pairs
    imports, body = standalone(program.module("kernel.py", features=features))
    return wrap(program.text("python_head.py", imports=imports) + body)
