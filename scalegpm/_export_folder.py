"""Writes exported files into a folder, over nothing but an earlier export's untouched files."""

from __future__ import annotations

import hashlib
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

from scalegpm_runtime.errors import KernelError
from scalegpm_runtime.output import replacing

# A line for each file that an export wrote: its digest and its name.
_RECORD = ".scalegpm-export"


def check(folder: Path, names: Iterable[str]) -> None:
    """Refuses if writing `names` would lose something."""
    with _reporting(folder):
        if folder.exists() and not folder.is_dir():
            raise KernelError(f"{folder}: is a file; name a folder to export into")
        ours = _recorded(folder)
        for path in (folder / name for name in names):
            if path.exists() and not (
                path.is_file() and _line(path.name, path.read_bytes()) in ours
            ):
                raise KernelError(
                    f"{path}: was edited, or not written by an export; "
                    "move it away, or export into another folder"
                )


def write(folder: Path, files: Mapping[str, bytes]) -> list[Path]:
    check(folder, files)
    with _reporting(folder):
        folder.mkdir(parents=True, exist_ok=True)
        # The record goes first and keeps the old lines, so that a write cut short can be repeated.
        lines = _recorded(folder) | {_line(name, content) for name, content in files.items()}
        for name, content in {_RECORD: b"".join(sorted(lines)), **files}.items():
            with replacing(folder / name) as file:
                file.write(content)
    return [folder / name for name in files]


def _line(name: str, content: bytes) -> bytes:
    return f"{hashlib.sha256(content).hexdigest()}  {name}\n".encode()


def _recorded(folder: Path) -> set[bytes]:
    record = folder / _RECORD
    return set(record.read_bytes().splitlines(keepends=True)) if record.exists() else set()


@contextmanager
def _reporting(folder: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        place = error.filename or folder
        raise KernelError(f"{place}: cannot export there: {error.strerror or error}") from None
