"""Finds the templates and the pattern library, in a wheel or in an editable checkout."""

import functools
import hashlib
import os
from pathlib import Path

PACKAGE = Path(__file__).resolve().parent
PREBUILT = PACKAGE / "_prebuilt"


def folder(name: str) -> Path:
    """The folder `templates` or `patterns`."""
    packaged = PACKAGE / f"_{name}"
    return packaged if packaged.is_dir() else PACKAGE.parent / name


@functools.cache
def fingerprint(*places: Path) -> str:
    """A digest of the sources at `places`, so that a change to any of them misses the cache."""
    digest = hashlib.sha256()
    for place in places:
        # Every run waits for this, and pathlib would take several times as long.
        start = len(str(place.parent))
        for file in _sources(str(place)) if place.is_dir() else [str(place)]:
            with open(file, "rb", buffering=0) as source:  # noqa: PTH123
                digest.update(f"{file[start:]}\0".encode() + source.read() + b"\0")
    return digest.hexdigest()


def _sources(place: str) -> list[str]:
    found = []
    for entry in sorted(os.scandir(place), key=lambda entry: entry.name):
        if entry.name.endswith((".py", ".j2")):
            found.append(entry.path)
        elif entry.name != "__pycache__" and entry.is_dir():
            found += _sources(entry.path)
    return found
