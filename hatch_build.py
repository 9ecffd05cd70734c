"""Puts machine code for the kernels that serve every pattern into the package, as it is built."""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

from hatchling.builders.hooks.plugin.interface import BuildHookInterface

PLACE = "scalegpm_compiler/_prebuilt"
TOOLCHAIN = ("filelock", "llvmlite", "numba", "numpy")


class Prebuilding(BuildHookInterface):
    def dependencies(self):
        wanted = self.metadata.core.dependencies if _is_wanted() else []
        return [one for one in wanted if one.startswith(TOOLCHAIN)]

    def initialize(self, version, build_data):
        if not _is_wanted():
            return
        root, is_editable = Path(self.root), version == "editable"
        self._scratch = tempfile.TemporaryDirectory()
        folder = root / PLACE if is_editable else Path(self._scratch.name, "prebuilt")
        command = [sys.executable, "-m", "scalegpm_compiler.prebuilding", folder]
        paths = filter(None, [str(root), str(root / "runtime"), os.environ.get("PYTHONPATH")])
        settings = {**os.environ, "PYTHONPATH": os.pathsep.join(paths)}
        if subprocess.call([*command, "least" if is_editable else "all"], env=settings):
            self.app.display_warning("no kernels were built; each will compile on first use")
        elif not is_editable:
            build_data["force_include"][str(folder)] = PLACE


def _is_wanted():
    return os.environ.get("SCALEGPM_PREBUILD") != "0"
