import pytest

from tests.pipelines import pipeline


@pytest.fixture
def count_on_candidates():
    def count(graph, spec, **options):
        return pipeline(graph, spec, filters=True, **{"threads": 1, **options}).count()

    return count
