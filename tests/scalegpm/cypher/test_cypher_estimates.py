import random

import numpy as np
import pandas as pd
import pytest

import scalegpm
from scalegpm._cypher.run import Request
from tests.random_cypher import Oracle, RandomQuery, tables

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

RINGS = "MATCH (a)-[t]->(b)-[u]->(c)-->(a) WHERE t.time < u.time RETURN a.land, "


@pytest.fixture(scope="module")
def payments():
    rng = np.random.default_rng(5)
    ends = (rng.random((2, 3000)) ** 2 * 80).astype(int)
    amounts = rng.lognormal(0, 1, 3000)
    paid = {"from": ends[0], "to": ends[1], "time": rng.integers(50, size=3000)}
    paid |= {"amount": amounts, "gain": np.where(ends[0] % 5, amounts - 1, np.nan)}
    people = pd.DataFrame({"id": range(80), "land": np.sqrt(np.arange(80)).astype(int) // 2})
    return scalegpm.load({"Person": people, "paid": pd.DataFrame(paid)})


def sampled(graph, text, **options):
    return Request(text, None, method="ns", threads=1, **options).answer(graph)


def covers(result, truth, keys):
    """`truth` has a count of the group's matches last."""
    found = {row[:keys]: row[keys:] for row in result.rows}
    for row in truth:
        if (own := found.pop(row[:keys], None)) is None:
            if row[-1] > result.unseen:
                return False
            continue
        for value, low, high in zip(row[keys:], own[1::3], own[2::3], strict=True):
            if value is not None and not low - 1e-9 <= value <= high + 1e-9:
                return False
    return not found


@pytest.mark.parametrize("runs", [40, pytest.param(1000, marks=pytest.mark.sweep)])
def test_all_rows_together_cover_at_the_promised_rate_and_are_unbiased(payments, runs):
    text = RINGS + "sum(t.amount), sum(u.gain), avg(t.gain), count(*)"
    truth = scalegpm.query(payments, text).rows
    results = [sampled(payments, text, samples=8192, confidence=0.9, seed=n) for n in range(runs)]
    assert {result.guarantee for result in results} == {"proved"}
    assert sum(not covers(result, truth, 1) for result in results) <= 0.1 * runs
    for column in (1, 2, 4):
        totals = [sum(row[3 * column - 2] for row in result.rows) for result in results]
        error = np.mean(totals) - sum(row[column] for row in truth)
        assert abs(error) < 4 * np.std(totals) / runs**0.5


@pytest.mark.parametrize("queries", [25, pytest.param(600, marks=pytest.mark.sweep)])
def test_estimates_of_random_queries_cover_what_duckdb_finds(queries):
    rng = random.Random(queries)
    oracle, estimates = Oracle(tables(rng)), 0
    for seed in range(queries):
        query = RandomQuery(rng, ("count", "sum", "avg"), lists=False)
        text, _, order = query.cypher.partition(" ORDER BY ")
        result = sampled(oracle.graph, f"{text}, count(*)", samples=8192, seed=seed)
        truth = oracle.rows(query.sql.replace(" FROM (", ", count(*) FROM (", 1))
        assert covers(result, truth, query.keys), text + order
        estimates += result.guarantee == "proved"
    assert estimates > queries / 2


def test_sampling_ends_when_every_row_has_its_error_and_a_seed_repeats_it(payments):
    text = RINGS.replace("a.land", "a.land < 1") + "count(*) AS n, sum(t.amount)"
    result = sampled(payments, text, error=0.1, seed=1)
    assert result.converged and result.columns[1:4] == ("n", "n_low", "n_high")
    for row in result:
        for value, low, high in (row[1:4], row[4:]):
            assert 0.9 * high <= value <= 1.1 * low and low < high
    again = Request(text, None, method="ns", threads=2, error=0.1, seed=1).answer(payments)
    assert again.rows == result.rows


def test_an_order_that_the_intervals_leave_open_is_told(payments):
    def warnings(key):
        text = RINGS.replace("a.land", key) + "count(*) AS n ORDER BY n DESC LIMIT 1"
        return " ".join(sampled(payments, text, samples=8192, seed=1).warnings)

    assert "overlap" in warnings("t.time % 7") and "overlap" not in warnings("a.land")


def test_the_samples_win_a_long_race_and_the_exact_sum_a_short_one(payments):
    ring = "MATCH (a)-->()-->()-->()-->()-->()-->()-->(a) RETURN count(*)"
    assert scalegpm.query(payments, ring, error="10%").guarantee == "proved"
    assert scalegpm.query(payments, ring, time="0.05s").guarantee == "proved"
    result = scalegpm.query(payments, "MATCH (a:Person) RETURN count(*), max(a.id)", error="1%")
    assert (result.guarantee, result.rows) == ("exact", [(80, 80, 80, 79)])
    with pytest.raises(scalegpm.OptionError, match=r"no sample bounds max\(\)"):
        scalegpm.query(payments, ring + ", max(a.id)", time="0.05s")
