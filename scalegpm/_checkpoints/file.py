"""A checkpoint on disk: a line with its version and checksum, and then JSON."""

from __future__ import annotations

import hashlib
import json
import os
import re
from pathlib import Path
from typing import Any

from scalegpm_runtime.errors import CheckpointError
from scalegpm_runtime.output import replacing

VERSION = 1

_MAGIC = b"scalegpm checkpoint "
_FIRST_LINE = re.compile(re.escape(_MAGIC) + rb"(\d{1,9}) (.*)\n")


def read(path: Path) -> dict[str, Any] | None:
    """What it holds; None if it is missing or empty. Checks too that it can be replaced."""
    if not os.access(path.resolve().parent, os.W_OK):
        raise CheckpointError(f"{path}: cannot be written: its folder is missing or read-only")
    try:
        if not path.exists():
            return None
        if not path.is_file():
            raise CheckpointError(f"{path}: a checkpoint must be a regular file")
        with path.open("rb") as file:
            if not (line := file.readline(200)):
                return None
            if not line.startswith(_MAGIC):
                raise CheckpointError(f"{path}: not a checkpoint; name another file")
            body = file.read()
    except OSError as error:
        raise CheckpointError(f"{path}: cannot be read: {error.strerror or error}") from None
    found = _FIRST_LINE.fullmatch(line)
    if found and int(found[1]) != VERSION:
        raise CheckpointError(
            f"{path}: a checkpoint of version {int(found[1])}, which this release cannot read. "
            "Upgrade, or name another file"
        )
    if not found or found[2] != _checksum(body):
        raise damaged(path, "it fails its checksum")
    try:
        return dict(json.loads(body))
    except (ValueError, TypeError, RecursionError):
        raise damaged(path, "it is not a JSON object") from None


def write(path: Path, content: dict[str, Any]) -> None:
    body = json.dumps(content).encode() + b"\n"
    try:
        with replacing(path) as file:
            file.write(b"%s%d %s\n%s" % (_MAGIC, VERSION, _checksum(body), body))
    except OSError as error:
        raise CheckpointError(f"{path}: cannot be written: {error.strerror or error}") from None


def damaged(path: Path, problem: str) -> CheckpointError:
    return CheckpointError(f"{path}: the checkpoint is damaged: {problem}. Name another file")


def _checksum(body: bytes) -> bytes:
    return hashlib.sha256(body).hexdigest().encode()
