"""The named sections of which a `.sgpm` file is made."""

from __future__ import annotations

import json
from typing import Any

import numpy as np
from numpy.typing import NDArray

from scalegpm_runtime.graph.names import Names


class Damage(Exception):
    """What is wrong with a file."""


class Sections(dict[str, NDArray[np.uint8]]):
    def array(self, name: str, element: str, length: int | None = None) -> NDArray[Any]:
        count, rest = divmod(len(self.get(name, ())), np.dtype(element).itemsize)
        if name not in self or rest or length not in (None, count):
            raise Damage(f"its {name} are missing or of the wrong size")
        return self[name].view(element)

    def parsed(self, name: str) -> object:
        """A section of JSON, or None if it is not."""
        try:
            return json.loads(self.array(name, "u1").tobytes())
        except (ValueError, RecursionError):
            return None

    def names(self, stem: str, length: int | None = None) -> Names:
        if f"{stem}.json" not in self:
            return self.array(f"{stem}.int64", "<i8", length)
        names = self.parsed(f"{stem}.json")
        if (
            not isinstance(names, list)
            or length not in (None, len(names))
            or {*map(type, names)} - {int, str}
        ):
            raise Damage("its names are not one for each vertex")
        return np.fromiter(names, object, len(names))


def json_section(value: object) -> NDArray[np.uint8]:
    return np.frombuffer(json.dumps(value).encode(), np.uint8)


def name_sections(stem: str, names: Names) -> dict[str, NDArray[Any]]:
    if names.dtype != object:
        return {f"{stem}.int64": np.ascontiguousarray(names, "<i8")}
    plain = [name if type(name) is int else str(name) for name in names]
    return {f"{stem}.json": json_section(plain)}
