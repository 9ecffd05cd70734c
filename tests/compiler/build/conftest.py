import shutil

import pytest

from scalegpm_compiler.build import keys


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv("SCALEGPM_CACHE", str(tmp_path / "cache"))
    return tmp_path / "cache"


@pytest.fixture
def library_with(tmp_path_factory):
    """A library of the prelude, and of modules with the given sources."""
    prelude = keys.LIBRARY_FOLDER / "prelude.py"

    def write(**sources):
        folder = tmp_path_factory.mktemp("library")
        shutil.copy(prelude, folder)
        for name, source in sources.items():
            (folder / f"{name}.py").write_text(source)
        return folder

    return write
