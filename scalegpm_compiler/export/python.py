"""A plan as kernel.py."""

from __future__ import annotations

import hashlib

from scalegpm_compiler.build.standalone import standalone
from scalegpm_compiler.export.program import Program
from scalegpm_compiler.export.wrapping import wrap

_VECTOR_FEATURES = {8: ["avx2"], 16: ["avx512f"]}
# The file's head has its own, as the library's are for building objects.
_DECORATORS = ("native", "inlined", "entry", "cached")


def python_module(program: Program) -> str:
    """It holds only what its public functions reach."""
    features = _VECTOR_FEATURES.get(program.target.lanes, [])
    features = features + ["avx512vp2intersect"] * program.target.matches_pairs
    imports, body = standalone(program.module("kernel.py", features=features), _DECORATORS)
    body = body.replace("\n@entry\n", "\n@native\n")  # Only the file's own code calls them.
    digest = hashlib.sha256(body.encode()).hexdigest()[:16]
    return wrap(program.text("python_head.py", imports=imports, digest=digest) + body)
