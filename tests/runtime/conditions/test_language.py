import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from scalegpm_runtime.conditions import parse_condition
from scalegpm_runtime.errors import OptionError
from scalegpm_runtime.graph.column import Column
from tests.runtime.conditions.filtering import passing_rows

COLUMNS = {
    "weight": Column.of([1, 5, None, 9]),
    "cost": Column.of([1.5, 5.0, 2.5, -0.5]),
    "time": Column.of([2**62, 2**62 + 1, 2**53 + 1, 0]),
    "kind": Column.of(["buy", 'say "hi"', None, "sell"]),
    "date": Column.of(["2024-01-31", "2024-02-01", "2023-12-31", None]),
    "day": Column.of(["31/01/2024", "01/02/2024", None, None]),
    "is open": Column.of([True, False, True, None]),
    "label": Column.of(["2", "10", "10", None]),
}


def passing(text):
    return passing_rows(text, COLUMNS)


@pytest.mark.parametrize(
    ("text", "rows"),
    [
        ("weight >= 5", [1, 3]),
        ("5<=weight", [1, 3]),
        ("weight != 5", [0, 3]),
        ("not weight == 5", [0, 2, 3]),
        ("1 < weight < 9", [1]),
        ("weight > 4.5 AND weight < 5e0 or cost <= -.5", [3]),
        ("weight == 1 or weight == 5 and cost > 2", [0, 1]),
        ("(weight == 1 or weight == 5) and cost > 2", [1]),
        ("not weight == 1 and cost > 0", [1, 2]),
        ("weight >= cost", [1, 3]),
        ("weight == weight", [0, 1, 3]),
        ("weight == '5'", [1]),
        (f"time == {2**62 + 1}", [1]),
        (f"time > {2**53}.0", [0, 1, 2]),
        ("time < 1e999", [0, 1, 2, 3]),
        (r'kind == "say \"hi\""', [1]),
        ("kind > 'c'", [1, 3]),
        ("date >= '2024' and date < '2024-02'", [0]),
        ("day == '31/01/2024'", [0]),
        ("`is open` == true", [0, 2]),
        ("label == 10", [1, 2]),
        ("label > 3", [1, 2]),
        ("label >= '10'", [1, 2]),
        ("weight-1 > 2 * cost - 7", [0, 1, 3]),
        ("(weight + 1) * 2 == 12 or (cost > 2 and -cost < -2.4)", [1, 2]),
        ("abs(cost - weight) / 2 == 0.25", [0]),
        ("weight / (weight - 5) is null", [1, 2]),
        (f"time - {2**61} == {2**61 + 1}", [1]),
        ("time * 4 > 1e19", [0, 1]),
        ("weight in [1, 9]", [0, 3]),
        ("weight in [cost, 1]", [0, 1]),
        ("weight in []", []),
        ("weight not in [1, 9]", [1]),
        (f"weight in {list(range(2, 40))}", [1, 3]),
        (f"weight not in {list(range(2, 40))}", [0]),
        ("kind is null or date IS NULL", [2, 3]),
        ("kind is not null", [0, 1, 3]),
        ("date + 1d == '2024-02-01'", [0]),
        ("date - '2023-12-31' > 4w3d", [1]),
        ("weight * 60 >= 5m and weight > 4500ms", [1, 3]),
    ],
)
def test_a_filter_keeps_the_rows_that_pass(text, rows):
    assert passing(text) == rows


def test_text_that_no_row_has_gets_a_warning():
    with pytest.warns(UserWarning, match="no edge has the 'kind' 'sel'; did you mean 'sell'"):
        assert passing("kind != 'sel'") == [0, 1, 3]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "column 1: expected an attribute or a value, not the end"),
        ("weight", "column 7: expected one of < <= == != >= >"),
        ("weight = 5", "column 8: unexpected '='; equality is =="),
        ("weight > 1 && cost > 1", "write 'and'"),
        ("weight > 1 cost > 1", "column 12: expected 'and', 'or' or the end, not 'cost'"),
        ("weight > 1 and", "column 15: expected an attribute or a value"),
        ("(weight > 1", "expected ')', not the end"),
        ("weight % 2 > 1", "the arithmetic is + - * / and abs()"),
        ("day > 2024-01-31", "column 7: a date goes in quotes"),
        ("kind * 2 > 1", "arithmetic takes numbers and times, not text ('buy')"),
        ("date + 1 > 5", "a timestamp is compared with a number"),
        ("date * 2 > date", "but no timestamp"),
        ("weight == null", "write 'is null'"),
        ("weight in (1, 2)", "a list, as in [1, 2]"),
        ("weight in [1 2]", "expected ',' or ']'"),
        ("weight" + " + 1" * 5000 + " > 1", "at most 60 signs"),
        ("kind == 'buy", 'column 9: unexpected "\'"; the text has no closing quote'),
        ("'weight' > 1", "two constants"),
        ("wieght > 1", "did you mean 'weight'?"),
        ("kind > 1", "text ('buy') is compared with a number"),
        ("day < '2024'", "/2024' would be ordered as text"),
        ("a.weight > 1", "one edge at a time"),
        ("any_edge(weight > 1)", "one edge at a time"),
        ("any(any(age > 1))", "column 5: any() cannot stand inside any()"),
        ("count(age > 1)", "as in count(...) >= 2"),
        ("count(age > 1) > 1.5", "a whole number"),
        ("2 <= count(age > 1)", "count() must come first"),
        ("contains(triangle)", "a spec in quotes"),
        ("edge(a,b) > 1", "as in edge(a,b).time"),
        ("__import__('os').getcwd() == 1", "no function '__import__'"),
        ("(" * 500, "nest more than 40 deep"),
        ("weight > " + "9" * 5000, "at most 100 digits"),
        (print, "is a text"),
    ],
    ids=lambda value: str(value)[:20] if isinstance(value, str) else "function",
)
def test_a_bad_condition_is_refused_with_its_place(text, message):
    with pytest.raises(OptionError, match=re.escape(message)):
        passing(text)


def test_vertices_may_be_numbers_or_words_of_the_language():
    condition = parse_condition("0.age > 1.e and edge(10,not).w > 1.5 and not not.any == any.x")
    assert condition.named == {"0", "1", "10", "not", "any"}


_WORDS = ["weight", "kind", "label", "a", "any", "count", "edge", "not ", " and ", "'x'", "1", "`"]


@pytest.mark.filterwarnings("ignore:no edge has")
@settings(deadline=None, max_examples=300)
@given(st.text() | st.lists(st.sampled_from([*_WORDS, *"().,<", "=="])).map("".join))
def test_any_text_gives_rows_or_one_printable_line(text):
    try:
        assert set(passing(text)) <= {0, 1, 2, 3}
    except OptionError as error:
        assert str(error).isprintable()
