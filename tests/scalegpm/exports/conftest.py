from pathlib import Path

import pytest

import scalegpm


@pytest.fixture(scope="session")
def exported():
    """Like `Kernel.export`, without first compiling the pattern into the cache."""

    def run(text, folder, emit, homomorphisms=False, **options):
        plan = scalegpm.explain(text, homomorphisms=homomorphisms)
        return scalegpm.Kernel(plan).export(folder, emit, **options)

    return run


@pytest.fixture(scope="session")
def examples():
    return Path(__file__).resolve().parents[3] / "examples"
