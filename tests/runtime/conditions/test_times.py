import datetime as dt
import json
import operator
import random
import re
import shutil
import warnings
from pathlib import Path
from zoneinfo import ZoneInfo

import networkx as nx
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from click.testing import CliRunner

import scalegpm
from scalegpm.cli import main
from scalegpm_runtime.graph import times
from scalegpm_runtime.graph.column import Column
from tests.runtime.conditions.filtering import passing_rows

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

# Commit 05ed041 wrote these, from CALLS.
FIXTURES = Path(__file__).with_name("fixtures")
CALLS = [
    (source, target, {"time": f"2024-06-01 {hour}:05", "weight": hour})
    for source, target, hour in [("a", "b", 9), ("b", "c", 10), ("c", "d", 11)]
]
IN_ORDER = "edge(a,b).time < edge(b,c).time"
SIGNS = {"<": operator.lt, "<=": operator.le, "==": operator.eq, "!=": operator.ne}
NOON = dt.datetime(2024, 6, 1, 12)
HOURS = [NOON + dt.timedelta(hours=hours) for hours in (-3, 0, 1)]


def passing(text, t, **others):
    columns = {name: Column.of(items) for name, items in {"t": t, **others}.items()}
    return passing_rows(text, columns)


def kept(source, condition):
    return scalegpm.load(source, edge_filter=condition).edges


@pytest.mark.parametrize(
    "spellings",
    [
        [
            *("2024-06-01 9:05", "2024-06-01T09:05:00.000", "2024/6/1 9:05 am", "20240601T0905"),
            *("1 Jun 2024 09:05", "June 1, 2024, 9:05 AM", "Sat Jun  1 09:05:00 2024"),
        ],
        [
            *("2024-06-01T09:05Z", "2024-06-01 11:05:00+02", "2024-05-31T23:35-0930"),
            *("Sat, 01 Jun 2024 09:05:00 GMT", "Sat Jun 01 10:05:00 +0100 2024"),
            *("2024-06-01T11:05+02:00[Europe/Paris]", "01/Jun/2024:09:05:00 +0000"),
        ],
        ["2024-06-02", "2024-06-01T24:00", "2024-06-02 12:00 AM", "02-JUN-2024"],
        ["21:05", "9:05 PM", "21:05:00,0"],
        ["90m", "1h30m", "1.5 hours", "PT1H30M", "5400000ms", "0 days 01:30:00", "1:30:00"],
        ["-1h", "-1 days +23:00:00", "-1 day, 23:00:00", "-PT3600S"],
    ],
)
def test_all_spellings_of_a_time_are_equal(spellings):
    for each in spellings:
        assert passing(f"t == '{each}'", spellings) == list(range(len(spellings)))


@pytest.mark.parametrize("zoned", [False, True])
def test_random_timestamps_compare_as_pythons_do(zoned):
    rng = random.Random(1)
    pool = [
        dt.datetime(rng.choice([2, 1969, 2024, 9998]), 2, 28)
        + dt.timedelta(hours=hours, milliseconds=rng.choice([0, 250]))
        for hours in rng.choices(range(60), k=30)
    ]

    def draw():
        moment = rng.choice(pool)
        if zoned:
            zone = dt.timezone(dt.timedelta(minutes=15 * rng.randrange(-48, 56)))
            moment = moment.replace(tzinfo=dt.UTC).astimezone(zone)
        text = moment.isoformat(rng.choice("T "), rng.choice(["milliseconds", "auto"]))
        return moment, text.replace(" 0", " ")

    (ones, t), (others, u) = (zip(*(draw() for _ in range(300)), strict=True) for _ in "tu")
    for sign, holds in SIGNS.items():
        assert passing(f"t {sign} u", t, u=u) == [
            at for at in range(300) if holds(ones[at], others[at])
        ]
        assert passing(f"'{t[0]}' {sign} t", t) == [
            at for at in range(300) if holds(ones[0], ones[at])
        ]
    found = times.read(t)
    epoch = dt.datetime(1970, 1, 1, tzinfo=dt.UTC if zoned else None)
    assert found.ticks(1000).tolist() == [
        (one - epoch) // dt.timedelta(milliseconds=1) for one in ones
    ]


@pytest.mark.parametrize(
    ("text", "items", "rows"),
    [
        ("t < '10:05'", ["9:05", "10:05", "NA", None, "25:10"], [0]),
        ("t >= '10'", ["9:05", "10:00"], [1]),
        ("t != '2024-01-01'", ["2024-01-01 0:00", "NULL", "2024-1-2"], [2]),
        ("t > '2024-01-01 0:00:00.000000001'", ["2024-01-01", "9999-12-31"], [1]),
        ("t <= '2024-06'", ["2024-05-31 23:59", "2024-06-01"], [0]),
        ("t > '2024'", ["2023-12-31T23:00-05:00", "2024-01-01"], [1]),
        ("t > '2024'", ["2023-12", "2024-01"], [1]),
        ("t == '2024-06-01T9:00'", ["2024-06-01 09:00", "2024-06-02 09:00Z"], [0]),
        ("t < '2024-06-01 10:00'", ["2024-06-01 9:00 EST", "2024-06-01 11:00 EST"], [0]),
        ("t > '1h'", ["90s", "2h", "1d"], [1, 2]),
        ("t > '1h'", np.array([59, 61], "m8[m]"), [1]),
        ("t == '0.1s' or t > 3600", [dt.timedelta(seconds=s) for s in (0.1, 9, 36000)], [0, 2]),
        ("t > '1:00:00'", [dt.timedelta.max, pd.Timedelta(1), np.timedelta64(2, "h")], [0, 2]),
        ("t == '1 months'", [np.timedelta64(1, "M")], [0]),
        ("t < '09:00-10:00'", ["08:00-12:00"], [0]),
        ("t < '10:00'", [dt.time(9, 5), dt.time(10, 5)], [0]),
    ],
)
def test_times_compare_by_their_meaning(text, items, rows):
    assert passing(text, items) == rows


@pytest.mark.parametrize(
    ("text", "items", "message"),
    [
        ("t < '2024-03-01'", ["01/02/2024", "02/01/2024"], "would be ordered as text"),
        ("t < '01/02/2024'", ["2024-01-15"], "'01/02/2024' is not one"),
        ("t < '2024-02-30'", ["2024-01-15"], "'2024-02-30' is not one"),
        ("t < '9:05'", ["2024-01-15 8:00"], "holds timestamps"),
        ("t < '2025-01-01'", ["2024-01-15", "2024-01-16", "soon"], "has 'soon' among"),
        ("t < '2025-01-01'", ["2024-01-15", "2024-13-01"], "has '2024-13-01' among"),
        ("t < t", ["59:30", "1:02:03"], "among its times"),
        ("t < t", ["2024-01-15 9:00 EST", "2024-01-15 8:00 PST"], "among its times"),
        ("t < t", ["2024-01-15 9:00", "2024-01-15 9:00Z"], "in no order"),
        ("t > 5", ["5m", "10m"], "compared with a number"),
    ],
)
def test_times_that_have_no_sure_order_are_refused(text, items, message):
    with pytest.raises(scalegpm.OptionError, match=re.escape(message)):
        passing(text, items)


def test_a_literal_on_another_clock_gets_a_warning():
    with pytest.warns(UserWarning, match="own clock"):
        assert passing("t >= '2024-06-01 12:00'", ["2024-06-01T12:00+02:00"]) == [0]
    with pytest.warns(UserWarning, match="taken as UTC"):
        assert passing("t == '2024-06-01 14:00+02:00'", ["2024-06-01T12:00"]) == [0]


def frames(moments, unit, zone=None):
    column = pa.array(moments, pa.timestamp(unit, zone))
    table = pa.table({"source": [0, 1, 2, 3], "target": [1, 2, 3, 4], "time": column})
    return (
        table,
        table.to_pandas(),
        table.to_pandas(types_mapper=pd.ArrowDtype),
        pl.from_arrow(table),
    )


@pytest.mark.parametrize("unit", ["s", "ms", "us", "ns"])
def test_a_data_frames_datetimes_compare_with_literals(unit):
    for frame in frames([*HOURS, None], unit):
        assert kept(frame, 'time < "2024-06-01 12:00"') == 1
        assert kept(frame, 'time <= "2024-06-01 12:00"') == 2


@pytest.mark.parametrize("zone", ["Europe/Berlin", "+02:00"])
def test_a_data_frame_keeps_its_time_zone(zone):
    moments = [moment.replace(tzinfo=ZoneInfo("Europe/Berlin")) for moment in HOURS]
    for frame in frames([*moments, None], "us", zone):
        assert kept(frame, 'time >= "2024-06-01 10:00Z"') == 2
        with warnings.catch_warnings(record=True, action="always"):
            graph = scalegpm.load(frame, edge_filter='time >= "2024-06-01 12:00"')
        assert graph.edges == 2 and "own clock" in graph.warnings[0]


def test_an_update_may_bring_another_unit():
    def frame(source, time):
        return pd.DataFrame(
            {"source": [source], "target": [source + 1], "time": np.array([time], "M8")}
        )

    graph = scalegpm.load(frame(0, "2024-06-01T00:00:00"), directed=True)
    graph = graph.update(
        add=pd.concat([frame(1, "2024-06-01T00:00:00.000"), frame(2, "2024-06-01T00:00:00.001")])
    )
    assert list(scalegpm.match(graph, "a->b->c", where=IN_ORDER)) == [{"a": 1, "b": 2, "c": 3}]


@pytest.mark.parametrize("name", ["clock-times.csv", "utc-offsets.csv"])
def test_the_public_inputs_have_two_paths_in_time_order(shared, name):
    found = scalegpm.match(shared / "more-inputs" / name, "a->b->c", where=IN_ORDER)
    assert sorted(match["a"] for match in found) == ["a", "b"]


def test_frequent_orders_times_too():
    def supports(where):
        found = scalegpm.frequent(CALLS, support=1, k=3, where=where)
        return [(each.spec, each.support) for each in found]

    assert supports('all_edges(time < "2024-06-01 10:00")') == [("a-b", 2)]


def test_labels_that_are_times_stay_as_written():
    labels = ["2024-06-01 9:05", "2024-06-01T09:05"]
    assert passing("label == '2024-06-01 9:05'", labels, label=labels) == [0]


def test_a_released_graph_file_has_timestamps():
    path = FIXTURES / "calls.sgpm"
    assert scalegpm.count(path, "a->b->c", where=IN_ORDER, exact=True).count == 2
    info = json.loads(CliRunner().invoke(main, ["info", str(path), "--json"]).stdout)
    assert info["edge_attributes"]["time"]["times"] == "timestamp"


def test_a_released_checkpoint_counts_again_only_if_it_compared_times(tmp_path):
    def count(name):
        where = IN_ORDER.replace("time", name)
        return scalegpm.count(CALLS, "a->b->c", where=where, exact=True, checkpoint=tmp_path / name)

    for name in ("time", "weight"):
        shutil.copy(FIXTURES / f"calls-by-{name}.ckpt", tmp_path / name)
    assert b'"exact_count": 1' in (tmp_path / "time").read_bytes()
    with pytest.warns(UserWarning, match="counts again"):
        assert count("time").count == 2
    assert count("time").count == count("weight").count == 2


def test_an_attribute_may_be_named_in_another_letter_case():
    assert passing("T > 1 and LABEL == 7", [1, 2, 3], label=["7", "7", "x"]) == [1]
    assert passing("Ab > 1", [0, 0], Ab=[1, 2], aB=[2, 1]) == [1]
    with pytest.raises(scalegpm.OptionError, match="'ab' could be 'Ab' or 'aB'"):
        passing("ab > 1", [0, 0], Ab=[1, 2], aB=[2, 1])
    club = nx.karate_club_graph()
    where = "a.CLUB == b.Club and a.ID == 0 and edge(a,b).WEIGHT > 3"
    expected = sum(
        club.nodes[v]["club"] == "Mr. Hi" and d["weight"] > 3 for v, d in club[0].items()
    )
    assert scalegpm.count(club, "a-b", where=where, exact=True).count == expected
    nx.set_node_attributes(club, "x", "Club")
    with pytest.raises(scalegpm.GraphError, match="'CLUB' could be 'club' or 'Club'"):
        scalegpm.load(club, labels="CLUB")


def test_a_frames_durations_join_those_of_a_text_in_an_update():
    texts = pd.DataFrame({"source": [1, 2], "target": [2, 3], "wait": ["90s", "1h"]})
    spans = pd.DataFrame({"source": [3, 4], "target": [4, 5]})
    spans["wait"] = pd.to_timedelta(["2h", "0.5s"])
    for first, second in ((texts, spans), (spans, texts)):
        graph = scalegpm.load(first).update(add=second)
        assert scalegpm.load(graph, edge_filter='"1s" < wait < "3h"').edges == 3
