import random

import pytest
from tests.random_cypher import Oracle, RandomQuery, are_alike, tables

import scalegpm
from scalegpm._cypher import passes, terms

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def agree_with_duckdb(seed, queries):
    rng = random.Random(seed)
    oracle, filled = Oracle(tables(rng)), 0
    for _ in range(queries):
        query = RandomQuery(rng)
        ours, theirs = scalegpm.query(oracle.graph, query.cypher).rows, oracle.rows(query.sql)
        assert are_alike(ours, theirs), query.cypher
        filled += any(map(any, theirs))
    assert filled > queries / 3


@pytest.fixture(params=["tested", "subtracted"])
def each_way(request, monkeypatch):
    """Small graphs would never subtract, share out their roots, or fill a listing's room."""
    if request.param == "subtracted":
        monkeypatch.setattr(terms, "_cheaper", lambda subtracted, _: subtracted)
        monkeypatch.setattr(terms, "_QUICK_NANOSECONDS", 0)
        monkeypatch.setattr(passes, "_ROOM", 61)
    return request.param


def test_random_queries_agree_with_duckdb(each_way):
    agree_with_duckdb(each_way, 50)


@pytest.mark.sweep
@pytest.mark.parametrize("seed", range(8))
def test_many_random_queries_agree_with_duckdb(each_way, seed):
    agree_with_duckdb(f"{each_way} {seed}", 150)
