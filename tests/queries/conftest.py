import pytest

from tests.pipelines import pipeline


@pytest.fixture
def count_with():
    """Counts with the "table" or the "specialised" kernel alone."""

    def count(kernel, graph, spec, **options):
        return pipeline(graph, spec, kernel=kernel, **{"threads": 1, **options}).count()

    return count
