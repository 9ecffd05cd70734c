"""LSQB's queries on a generated graph of its schema: ScaleGPM beside DuckDB and Kuzu.

Each system runs the queries that LSQB publishes for it, on data that it has loaded, with the same
threads. A time is the least of a few runs. Our first run also sorts out the
relations that no earlier query has used, so it is shown too.
"""

import shutil
import sys
import time
from collections.abc import Callable
from pathlib import Path

import pandas as pd

import scalegpm
from benchmarks import lsqb_graph, options
from benchmarks.markdown import Report, duration, figure, hardware
from benchmarks.verdicts import mean_at_least, no_exception

_QUERIES = (1, 2, 3, 4, 5, 6, 8, 9)
# Runs are not repeated once they have taken this long.
_LONG_SECONDS = 3.0

Run = Callable[[int], int | None]


def main() -> int:
    parser = options.parser("lsqb", __doc__)
    parser.add_argument("--lsqb", type=Path, required=True, help="a clone of ldbc/lsqb")
    parser.add_argument("--edges", type=int, default=10_500_000, help="about this many")
    parser.add_argument("--threads", type=int, default=2)
    parser.add_argument("--runs", type=int, default=3)
    parser.add_argument("--limit", type=float, default=5, help="seconds for one of Kuzu's runs")
    arguments = parser.parse_args()
    options.compile_every_kernel()
    lsqb, threads, folder = (
        arguments.lsqb,
        arguments.threads,
        arguments.work / f"lsqb-{arguments.edges}",
    )
    if not (folder / "graph.sgpm").exists():
        _prepare(folder, lsqb, arguments.edges)
    graph, report = scalegpm.load(folder / "graph.sgpm"), Report(arguments.markdown)

    def ours(number: int) -> int:
        text = (lsqb / "cypher" / f"q{number}.cypher").read_text()
        return scalegpm.query(graph, text, threads=threads).rows[0][0]

    peers = _duckdb(folder, lsqb, threads), _kuzu(folder, lsqb, threads, arguments.limit)
    report.paragraph(f"{hardware()}. {graph.edges:,} edges, {threads} threads.")
    report.table("query", "count", "first run", "ScaleGPM", "DuckDB", "Kuzu", "ratio")
    ratios, agree = {}, {}
    for number in _QUERIES:
        count, first, own = _timed(ours, number, arguments.runs)
        theirs = [_timed(peer, number, arguments.runs) for peer in peers]
        name = f"Q{number}"
        ratios[name] = min(best for _, _, best in theirs) / own
        agree[name] = all(found in (count, None) for found, _, _ in theirs)
        times = ["over " * (found is None) + duration(best) for found, _, best in theirs]
        report.row(name, f"{count:,}", duration(first), duration(own), *times, figure(ratios[name]))
    faster = no_exception("none slower", {name: ratio >= 1 for name, ratio in ratios.items()})
    report.verdicts([no_exception("the counts agree", agree), mean_at_least(ratios, 10), faster])
    return report.status


def _timed(run: Run, number: int, runs: int) -> tuple[int | None, float, float]:
    seconds: list[float] = []
    while len(seconds) <= runs and sum(seconds) < _LONG_SECONDS:
        started = time.perf_counter()
        count = run(number)
        seconds.append(time.perf_counter() - started)
    return count, seconds[0], min(seconds)


def _duckdb(folder: Path, lsqb: Path, threads: int) -> Run:
    import duckdb

    database = duckdb.connect(config={"threads": threads})
    for path in (folder / "sql").iterdir():
        database.execute(f"CREATE TABLE {path.stem} AS FROM read_parquet(?)", [str(path)])
    database.execute((lsqb / "sql" / "views.sql").read_text())
    return lambda number: database.sql((lsqb / "sql" / f"q{number}.sql").read_text()).fetchall()[0][
        0
    ]


def _kuzu(folder: Path, lsqb: Path, threads: int, limit: float) -> Run:
    import kuzu

    connection = kuzu.Connection(kuzu.Database(str(folder / "kuzu"), read_only=True), threads)
    connection.set_query_timeout(int(1000 * limit))

    def run(number: int) -> int | None:
        try:
            return connection.execute((lsqb / "kuzu" / f"q{number}.cypher").read_text()).get_next()[
                0
            ]
        except RuntimeError as error:
            if "Interrupted" not in str(error):
                raise
            return None

    return run


def _prepare(folder: Path, lsqb: Path, edges: int) -> None:
    """LSQB gives each peer a layout of its own, and both have friendships each way round."""
    import kuzu

    shutil.rmtree(folder, ignore_errors=True)
    (folder / "sql").mkdir(parents=True)
    ids, tables = lsqb_graph.generate(edges)
    vertices = {kind: pd.DataFrame({"id": own}) for kind, own in ids.items()}
    graph = scalegpm.load(vertices | tables, also_label="Message=Post,Comment")
    knows = tables["Person", "knows", "Person"]
    turned = knows.rename(columns={"source": "target", "target": "source"})
    tables["Person", "knows", "Person"] = pd.concat([knows, turned])

    sql = {kind: pd.DataFrame({f"{kind}Id": own}, index=own) for kind, own in ids.items()}
    for (source, label, target), table in tables.items():
        if label == "containerOf":
            sql[target]["Forum_containerOfId"] = table.set_index("target").source
        elif table.source.is_unique:
            sql[source][f"{label}_{target}Id"] = table.set_index("source").target.astype("Int64")
        else:
            ends = ("Person1", "Person2") if source == target else (source, target)
            sql[f"{source}_{label}_{target}"] = table.set_axis([f"{end}Id" for end in ends], axis=1)
    for name, table in sql.items():
        table.to_parquet(folder / "sql" / f"{name}.parquet", index=False)

    merged = {"Comment_replyOf_Post": [tables["Comment", "replyOf", "Post"]]}
    for key, table in (vertices | tables).items():
        name = key if isinstance(key, str) else "_".join(key)
        name = name.replace("Comment", "Message").replace("Post", "Message")
        merged.setdefault(name, []).append(table)
    connection = kuzu.Connection(kuzu.Database(str(folder / "kuzu")))
    connection.execute((lsqb / "kuzu" / "schema.cypher").read_text())
    for name in sorted(merged, key=lambda name: "_" in name):
        pd.concat(merged[name]).to_parquet(path := folder / "table.parquet", index=False)
        connection.execute(f"COPY {name} FROM '{path}'")
    graph.save(folder / "graph.sgpm")


if __name__ == "__main__":
    sys.exit(main())
