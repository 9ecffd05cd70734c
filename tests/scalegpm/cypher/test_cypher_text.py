import json
import random
import re

import pandas as pd
import pytest
from click.testing import CliRunner

import scalegpm
from scalegpm._cypher.tokens import tokens
from scalegpm.cli import main
from tests.random_cypher import RandomQuery, tables

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


@pytest.fixture(scope="module")
def graph():
    return scalegpm.load(tables(random.Random(1), size=3, rows=3))


@pytest.mark.parametrize(
    "text, advice",
    [
        ("^OPTIONAL MATCH (a) RETURN a", "OPTIONAL MATCH is not supported; use MATCH"),
        ("MATCH (a) ^WITH a RETURN a", "WITH is not supported"),
        ("MATCH (a) ^DELETE a", "DELETE is not supported"),
        ("MATCH (a) RETURN count(^DISTINCT a)", "DISTINCT is not supported; RETURN a.x, count"),
        ("MATCH (a) RETURN a ^SKIP 1", "SKIP is not supported"),
        ("MATCH (a) RETURN ^collect(a)", "'collect' is not supported; there are count"),
        ("MATCH (a) RETURN ^*", "name the columns"),
        ("MATCH ^p = (a)-->(b) RETURN a", "named and shortest paths"),
        ("MATCH (a)-[*^]->(b) RETURN a", "as in *1..3"),
        ("MATCH (a)^->(b) RETURN a", "such as -->"),
        ("MATCH (a) WHERE a.n ^== 1 RETURN a", "equality is ="),
        ("MATCH (a) WHERE ^(a)-->()-->() RETURN a", "one relationship"),
        ("MATCH (a) WHERE a.n = ^$n RETURN a", "no value for '$n'"),
        ("MATCH (a) RETURN ^sum(a.n) / 2", "sum() stands only alone"),
        ("MATCH (a) WHERE ^count(*) > 1 RETURN a", "count() stands only alone"),
        ("MATCH (a) RETURN count(*) ORDER BY ^a.n", "if RETURN has it too"),
        ("MATCH (a)-[t*2]-(b) RETURN ^t.n", "cannot be read"),
        ("MATCH (a)-[t]-(b)^-[t]-(c) RETURN a", "'t' is taken"),
        ("MATCH (a)-[t]-(b) RETURN ^t", "return type(t)"),
        ("MATCH (a:^AA) RETURN a", "no label 'AA'; did you mean 'A'?"),
        ("MATCH (a)-[:^xx]-() RETURN a", "no relationship type 'xx'; did you mean 'x'?"),
        ("MATCH (a) RETURN ^a.nn", "no property 'nn'; did you mean 'n'?"),
        ("MATCH (ann) RETURN ^an.n", "did you mean 'ann'?"),
        ("MATCH (a) WHERE a.n ^= '1' RETURN a", "is compared with a number"),
        ("MATCH (a)--(b) WHERE a.s ^< b.n RETURN a", "is compared with a number"),
        ("MATCH (a) WHERE a ^= 1 RETURN a", "such as a.id"),
        ("MATCH (a) WHERE ^a.n RETURN a", "not true or false"),
        ("MATCH (a) RETURN sum(^a.s)", "not text"),
        ("MATCH (a) RETURN " + "(" * 64 + "^" + "(" * 9000, "at most 64 deep"),
        ("MATCH (a) RETURN 1" + "+1" * 63 + "^+1" * 9000, "at most 64 deep"),
        ("MATCH (a)^-[*1..999999999999]-(b) RETURN a", "at most 31 nodes and relationships"),
        ("MATCH (a)-[*0..4]-()-[*0..4]-()^-[*0..4]-() RETURN a", "at most 64 ways"),
        ("^" + "x" * 100_001, "at most 100,000 characters"),
    ],
    ids=lambda text: text[:50],
)
def test_a_query_is_refused_with_its_place_and_what_works(graph, text, advice):
    with pytest.raises(scalegpm.OptionError) as refusal:
        scalegpm.query(graph, text.replace("^", ""))
    assert str(refusal.value).startswith(f"query, column {text.index('^') + 1}: ")
    assert advice in str(refusal.value)


def test_a_fault_in_the_text_is_found_before_the_graph_is_read():
    with pytest.raises(scalegpm.OptionError, match="query, line 2, column 9: expected a value"):
        scalegpm.query("no such file", "MATCH (a)\n  WHERE RETURN a")


PIECES = """( ) [ ] { } - -- --> <- * .. , : | & . ; = <> < + / % $p $l $t 0 1 2.5 1e999 'p' '' null
true NOT AND OR XOR IN IS MATCH WHERE RETURN AS ORDER BY LIMIT count sum min avg abs type date v0 v1
e0 v0.s e0.r v0.id `a``b` \0 \ud800 ٣ ² " ' ` // /* 9223372036854775807 duration('PT1H') [] CONTAINS
(v0)--(v1) v0:A date('2024-01-01') count(*)""".split()  # noqa: SIM905


@pytest.mark.parametrize("texts", [1200, pytest.param(40_000, marks=pytest.mark.sweep)])
def test_a_mangled_query_is_answered_or_refused_with_a_place(graph, texts):
    rng, answered = random.Random(texts), 0
    for _ in range(texts):
        words = [token.text for token in tokens(RandomQuery(rng).cypher)]
        for _ in range(rng.choice([1, 1, 2, 5])):
            at = rng.randrange(len(words))
            new = rng.choice([[], [rng.choice(PIECES)], [rng.choice(PIECES)], [rng.choice(words)]])
            words[at : at + rng.choice([0, 1, 1, 3])] = new or [" "]
        text = " ".join(words)
        try:
            repr(scalegpm.query(graph, text, {"p": 1, "l": [1, None], "t": "x"}))
            answered += 1
        except scalegpm.OptionError as error:
            assert re.fullmatch(r"query, column \d+: .+", str(error)), text
        except Exception as error:
            raise AssertionError(text) from error
    assert texts / 50 < answered < texts / 2


def test_a_query_s_text_never_reaches_generated_source():
    def source(word, number):
        rows = pd.DataFrame({"from": [1, 2], "to": [2, 1], word: [number, 1]})
        name = f"`{word}`"
        match = f"MATCH ({name}:{name})-[t:{name}]->(b)-[u]->({name}) WHERE t.{name} >= u.{name}"
        text = f"{match} AND b.id <> {number} RETURN '{word}' AS {name}, sum(t.{name})"
        plan = scalegpm.explain(text, {(word, word, word): rows})
        return plan.source + plan.ir

    assert source('import os;#"', 31337) == source("Plain", 5)
    assert "def sum_roots" in source("Plain", 5)


def test_the_command_prints_rows_bounds_and_the_plan(tmp_path):
    (path := tmp_path / "paid.csv").write_text("from,to,amount\n=x,y,5\n=x,z,7\ny,z,1\n")
    text = "MATCH (a)-[t]->() WHERE t.amount > $least RETURN a.id, sum(t.amount) AS paid"

    def run(*words):
        result = CliRunner().invoke(main, [*map(str, words)])
        assert result.exit_code == 0, result.output
        return result.stdout

    asked = "query", path, text, "--param", "least=1"
    assert run(*asked) == "a.id,paid\n'=x,12\n"
    row = json.loads(run(*asked, "--json", "--error", "1%"))
    assert row == {"a.id": "=x", "paid": 12, "paid_low": 12, "paid_high": 12}
    assert json.loads(run(*asked, "--explain", "--json"))["cap"] == pytest.approx(2)
    shown = run("explain", text.replace("$least", "1"), "--graph", path, "--ir")
    assert "Exact sum" in shown and "draw_in_row" in shown
