#!/usr/bin/env python3
"""Runs ScaleGPM from a fresh clone, first installing it into ./.venv if need be.

python3 run.py count demo house    any scalegpm command
python3 run.py test                the tests; further arguments go to pytest
python3 run.py lint                ruff, mypy and the import rules
"""

import hashlib
import os
import signal
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent
VENV = ROOT / ".venv"
PROGRAMS = VENV / ("Scripts" if os.name == "nt" else "bin")
OLDEST_PYTHON = (3, 11)
LINTERS = [["ruff", "check"], ["ruff", "format", "--check"], ["mypy"], ["lint-imports"]]


def main(arguments):
    if not arguments:
        sys.exit(__doc__)
    if sys.version_info < OLDEST_PYTHON:
        sys.exit("ScaleGPM needs Python {}.{} or later".format(*OLDEST_PYTHON))
    command, *rest = arguments
    install("dev" if command in ("test", "lint") else "plot")
    if command == "test":
        return run(["pytest", "-n", "auto", *rest], ROOT)
    if command == "lint":
        failed = [linter for linter in LINTERS if run(linter, ROOT)]
        return 1 if failed else 0
    return run(["scalegpm", *arguments])


def install(extra):
    """Installs the checkout, editable, unless that was done for this pyproject.toml and place."""
    key = hashlib.sha256(bytes(ROOT) + (ROOT / "pyproject.toml").read_bytes()).hexdigest()
    stamp = VENV / f"installed-{extra}"
    if stamp.is_file() and stamp.read_text() == key:
        return
    print(f"Installing ScaleGPM into {VENV}", file=sys.stderr)
    if subprocess.call([sys.executable, "-m", "venv", str(VENV)], stdout=sys.stderr):
        sys.exit("cannot make a virtual environment; on Debian or Ubuntu, install python3-venv")
    pip = [str(PROGRAMS / "python"), "-m", "pip", "install", "--quiet", "--editable", f".[{extra}]"]
    # The kernels are built below, which spares pip a second copy of numba.
    settings = {**os.environ, "SCALEGPM_PREBUILD": "0"}
    if subprocess.call(pip, cwd=ROOT, stdin=subprocess.DEVNULL, stdout=sys.stderr, env=settings):
        sys.exit("pip could not install ScaleGPM; its reasons are above")
    # pip does this for an ordinary install. It matters where Python may not write bytecode itself.
    packages = ["scalegpm", "scalegpm_compiler", "runtime"]
    subprocess.call([str(PROGRAMS / "python"), "-m", "compileall", "-q", *packages], cwd=ROOT)
    prebuild = ["-m", "scalegpm_compiler.prebuilding", "scalegpm_compiler/_prebuilt", "least"]
    subprocess.call([str(PROGRAMS / "python"), *prebuild], cwd=ROOT)
    stamp.write_text(key)


def run(command, folder=None):
    # Ctrl-C reaches the program too, which has its result so far to print.
    signal.signal(signal.SIGINT, lambda *_: None)
    path = os.pathsep.join([str(PROGRAMS), os.environ.get("PATH", "")])
    program, *arguments = command
    return subprocess.call(
        [str(PROGRAMS / program), *arguments], cwd=folder, env={**os.environ, "PATH": path}
    )


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
