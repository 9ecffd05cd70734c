import datetime
import itertools
import random

import pandas as pd
import pytest

import scalegpm
from scalegpm._cypher import passes, terms
from tests.random_cypher import Oracle, RandomQuery, are_alike, tables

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
    agree_with_duckdb(each_way, 40)


@pytest.mark.sweep
@pytest.mark.parametrize("seed", range(8))
def test_many_random_queries_agree_with_duckdb(each_way, seed):
    agree_with_duckdb(f"{each_way} {seed}", 150)


MESSAGES = "(t:Tag)<-[:HAS_TAG]-(m:Message)<-[:REPLY_OF]-(c:Comment)-[:HAS_TAG]->(u:Tag)"
FRIENDS = "(p:Person)-[:KNOWS]-(:Person)-[:KNOWS]-(q:Person)-[:HAS_INTEREST]->(:Tag)"
COMPATRIOT = "MATCH ({}:Person)-[:IS_LOCATED_IN]->(:City)-[:IS_PART_OF]->(land:Country) "
LSQB = {
    "MATCH (:TagClass)<-[:HAS_TYPE]-(:Tag)<-[:HAS_TAG]-(:Comment)-[:REPLY_OF]->(:Post)"
    "<-[:CONTAINER_OF]-(:Forum)-[:HAS_MEMBER]->(p) " + COMPATRIOT.format("p"): 20_608,
    "MATCH (p)<-[:HAS_CREATOR]-()-[:REPLY_OF]->(:Post)-[:HAS_CREATOR]->()-[:KNOWS]-(p)": 281,
    "".join(map(COMPATRIOT.format, "pqr")) + "MATCH (p)-[:KNOWS]-(q)-[:KNOWS]-(r)-[:KNOWS]-(p)": 0,
    "MATCH ()<-[:HAS_TAG]-(m:Message)-[:HAS_CREATOR]->(), ()-[:LIKES]->(m)<-[:REPLY_OF]-()": 3047,
    f"MATCH {MESSAGES} WHERE t <> u": 4973,
    f"MATCH {FRIENDS} WHERE p <> q": 33_201,
    f"MATCH {MESSAGES} WHERE t <> u AND NOT (c)-[:HAS_TAG]->(t)": 2436,
    f"MATCH {FRIENDS} WHERE p <> q AND NOT (p)-[:KNOWS]-(q)": 23_669,
    "MATCH (:Tag)": 16_080,
}


def test_the_patterns_of_lsqb_have_their_known_counts(shared, each_way):
    graph = scalegpm.load(shared / "graphs" / "lsqb", also_label="Message=Post,Comment")
    found = {text: scalegpm.query(graph, f"{text} RETURN count(*)").rows[0][0] for text in LSQB}
    assert found == LSQB


def star(leaves, **columns):
    return scalegpm.load({"to": pd.DataFrame({"from": 0, "to": range(1, leaves + 1), **columns})})


@pytest.mark.parametrize("arms", [5, 6, 8])
def test_products_are_not_listed_and_stay_exact_past_a_word(arms):
    amounts = [2**13 + 1 - 7 * leaf for leaf in range(1001)]
    text = "MATCH (a)-[t]->() " + "MATCH (a)-->() " * (arms - 1) + "RETURN a.id, count(*), sum(t.x)"
    expected = 0, 1001**arms, sum(amounts) * 1001 ** (arms - 1)
    assert scalegpm.query(star(1001, x=amounts), text).rows == [expected]


def test_a_count_past_the_limit_is_refused():
    with pytest.raises(scalegpm.OptionError, match=r"pass 2\^96"):
        scalegpm.query(star(1001), "MATCH (a)-->() " * 10 + "RETURN count(*)")


def test_terms_that_cancel_leave_no_rounding_in_a_sum(each_way):
    text = "MATCH (b)<--()-[t]->() RETURN b.id, sum(t.x)"
    assert scalegpm.query(star(2, x=[1e15, 0.01]), text).rows == [(1, 0.01), (2, 1e15)]


def test_a_limit_ends_a_listing_that_has_no_order():
    rows = scalegpm.query(
        star(3000), "MATCH (a)-->(b), (a)-->(c), (a)-->(d) RETURN b, c, d LIMIT 5"
    )
    assert len(set(rows)) == 5 and all(len(set(row)) == 3 for row in rows)


def test_work_that_is_stopped_and_taken_up_again_counts_once(monkeypatch):
    monkeypatch.setattr(passes, "_SLICE_SECONDS", 1e-4)
    graph = scalegpm.load(list(itertools.combinations(range(70), 2)))
    text = "MATCH (a)--(b)--(c)--(a) WHERE a.id + b.id + c.id >= 0 RETURN count(*)"
    assert scalegpm.query(graph, text, threads=2).rows == [(70 * 69 * 68,)]


def test_times_compare_subtract_and_sort_by_their_meaning():
    when = ["2024-03-01 9:00", "2024-03-01 10:00", "2024-03-01 9:30", None]
    graph = scalegpm.load(
        {"paid": pd.DataFrame({"from": [1, 2, 2, 2], "to": [2, 1, 1, 1], "at": when})}
    )

    def rows(rest, **parameters):
        return scalegpm.query(graph, f"MATCH (a)-[t]->(b)-[u]->(a) {rest}", parameters).rows

    assert rows("WHERE t.at < u.at RETURN sum(u.at - t.at), max(u.at)") == [(5400, when[1])]
    within = "WHERE t.at < u.at AND u.at - t.at <= {} RETURN u.at"
    for span in ("duration('PT30M')", "duration({minutes: 30})", "$span"):
        assert rows(within.format(span), span=datetime.timedelta(minutes=30)) == [(when[2],)]
    later = "WHERE u.at > datetime('2024-03-01T09:10') RETURN u.at ORDER BY u.at"
    assert rows(later) == [(when[2],), (when[1],)]


@pytest.mark.parametrize(
    "returned, value",
    [
        ("-7 / 2", -3),
        ("-7 % 2", -1),
        ("7 / 2.0", 3.5),
        ("a.id / 0", None),
        ("1 < 2 < 2", False),
        ("null OR true", True),
        ("null IN []", False),
        ("NOT a.id IN $ids", False),
        ("type(t)", "to"),
        ("'it\\'s' /* a comment */", "it's"),
        ("(a)-[:TO {x: 4}]->({id: 1})", True),
        ("()-[{x: 5}]-(a)", False),
    ],
)
def test_an_expression_has_the_value_that_the_specification_gives(returned, value):
    result = scalegpm.query(star(1, x=4), f"match (a)-[t]->() return {returned};", {"ids": {0, 9}})
    assert result.rows == [(value,)]


def test_each_kind_s_ids_and_properties_have_a_type_of_their_own():
    people = pd.DataFrame({"id": [9, 10], "code": [9, 10]})
    tags, likes = pd.DataFrame({"id": ["x"], "code": ["y"]}), [(9, "x"), (10, "x")]
    graph = scalegpm.load({"P": people, "T": tags, ("P", "likes", "T"): likes})
    text = "MATCH (p)-[:likes]->(t) RETURN p.id, p.code + 1, t.code ORDER BY p.id"
    assert scalegpm.query(graph, text).rows == [(9, 10, "y"), (10, 11, "y")]


def test_a_lost_self_loop_is_told():
    with pytest.warns(UserWarning, match="lost 1 self-loop"):
        assert scalegpm.query([(1, 2), (2, 2)], "MATCH (a)-->(b) RETURN count(*)").rows == [(1,)]


@pytest.mark.sweep
def test_compiled_kernels_agree_with_duckdb(each_way, monkeypatch):
    monkeypatch.setenv("SCALEGPM_BACKEND", "compiled")
    monkeypatch.setattr(terms, "_MOST_TERMS", 4)
    agree_with_duckdb(f"compiled {each_way}", 6)
