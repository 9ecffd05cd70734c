"""Random typed graphs, and random queries on them in both Cypher and SQL."""

import itertools
import math

import pandas as pd
import pytest

import scalegpm

KINDS, TYPES = ("A", "B"), ("x", "y")
SIGNS = ["=", "<>", "<", "<=", ">", ">="]


def tables(rng, size=5, rows=7):
    """With repeated and opposed rows, nulls, and vertices on no edge."""

    def some(values, length):
        return [rng.choice([*values, *values, None]) for _ in range(length)]

    found = {}
    for kind in KINDS:
        found[kind] = pd.DataFrame(
            {
                "id": range(size + 1),
                "n": pd.array([2, *some([-2, 0, 1, 3], size)], "Int64"),
                "s": ["p", *some(["p", "q", "pq"], size)],
                "label": ["C", *some(["C"], size)],
            }
        )
    for triple in [("A", "x", "A"), ("A", "x", "B"), ("B", "y", "A"), ("A", "y", "A")]:
        ends = [rng.sample(range(size), 2) for _ in range(rows)]
        found[triple] = pd.DataFrame(ends, columns=["source", "target"]).assign(
            n=pd.array([1, *some([-3, 1, 2, 5], rows - 1)], "Int64"),
            r=pd.array([0.5, *some([-1.25, 0.1, 7.3], rows - 1)], "Float64"),
        )
    return found


class Oracle:
    """The same tables in DuckDB and as a graph."""

    def __init__(self, found):
        self.graph, self._db = scalegpm.load(found), pytest.importorskip("duckdb").connect()
        vertices = [
            found[kind].assign(kind=kind, v=kind + " " + found[kind].id.astype(str))
            for kind in KINDS
        ]
        rows = pd.concat(
            table.assign(type=key[1], a=f"{key[0]} " + table.source.astype(str)).assign(
                b=f"{key[2]} " + table.target.astype(str)
            )
            for key, table in found.items()
            if key not in KINDS
        )
        self._db.register("given_vertices", pd.concat(vertices))
        self._db.register("given_rows", rows.assign(v=range(len(rows))))
        self._db.execute(
            "SET threads = 1; CREATE TABLE vertex AS FROM given_vertices;"
            "CREATE TABLE arc AS FROM given_rows;"
            "CREATE TABLE edge AS FROM arc UNION ALL SELECT * REPLACE (b AS a, a AS b) FROM arc"
        )

    def rows(self, sql):
        return self._db.execute(sql).fetchall()


def are_alike(ours, theirs):
    def same(one, other):
        if isinstance(one, float) and other is not None:
            return math.isclose(one, other, rel_tol=1e-9, abs_tol=1e-9)
        return one == other

    pairs = zip(itertools.chain(*ours), itertools.chain(*theirs), strict=False)
    return len(ours) == len(theirs) and all(itertools.starmap(same, pairs))


class RandomQuery:
    """Each method gives the same thing in Cypher and in SQL."""

    def __init__(self, rng, aggregates=("count", "sum", "avg", "min", "max"), lists=True):
        self._rng, self._nodes, self._rows, self._hops, self._tests = rng, [], [], [], []
        text = " ".join(self._match(number) for number in range(rng.choice([1, 1, 2])))
        tests = [self._test(2) for _ in range(rng.choice([0, 1, 1, 2]))]
        text += " WHERE " * bool(tests) + " AND ".join(cypher for cypher, _ in tests)
        self._tests += [sql for _, sql in tests]
        totals = [self._aggregate(aggregates) for _ in range(rng.randint(not lists, 2))]
        keys = [self._key() for _ in range(rng.randint(not totals, 2))]
        self.keys, columns = len(keys), [*keys, *totals]
        order = ", ".join(f"c{at}" + rng.choice(["", " DESC"]) for at in range(len(keys)))
        ending = f" ORDER BY {order}" * bool(keys) + rng.choice(["", "", " LIMIT 4"]) * lists
        self.cypher = f"{text} RETURN {self._named(columns, 0)}{ending}"
        lengths = itertools.product(*(hop[-1] for hop in self._hops))
        inner = [*keys, *((None, value) for _, _, value in totals)]
        union = " UNION ALL ".join(self._select(self._named(inner, 1), one) for one in lengths)
        outer = [f"c{at}" for at in range(len(keys))]
        grouping = f" GROUP BY {', '.join(outer)}" * bool(keys and totals)
        outer += [form.format(f"c{at}") for at, (_, form, _) in enumerate(totals, len(keys))]
        ending = ending.replace(" DESC", " DESC NULLS FIRST")
        self.sql = f"SELECT {', '.join(outer)} FROM ({union}){grouping}{ending}"

    def _named(self, columns, language):
        return ", ".join(f"{one[language]} AS c{at}" for at, one in enumerate(columns))

    def _match(self, number):
        rng, paths = self._rng, []
        for _ in range(rng.choice([1, 1, 2])):
            name, path = self._node()
            for _ in range(min(rng.choice([0, 1, 1, 2, 2, 3]), 4 - len(self._hops))):
                row, (other, node) = f"e{len(self._hops)}", self._node(name)
                types, way = rng.choice([(), ("x",), ("x",), ("y",), TYPES]), rng.choice([-1, 0, 1])
                inside, lengths, value = ":" * bool(types) + "|".join(types), [1], None
                if rng.random() < 0.15 and all(hop[-1] == [1] for hop in self._hops):
                    lengths = rng.choice([[0, 1], [1, 2], [2], [1, 2, 3][: 5 - len(self._hops)]])
                    inside += f"*{lengths[0]}..{lengths[-1]}"
                else:
                    inside = row + inside
                    self._rows.append(row)
                if rng.random() < 0.1:
                    inside, value = inside + " {n: 1}", 1
                path += f"{'<' * (way < 0)}-[{inside}]-{'>' * (way > 0)}{node}"
                ends = (other, name) if way < 0 else (name, other)
                self._hops.append((number, row, *ends, way, types, value, lengths))
                name = other
            paths.append(path)
        return "MATCH " + ", ".join(paths)

    def _node(self, previous=None):
        rng, others = self._rng, [one for one in self._nodes if one != previous]
        if others and (rng.random() < (0.3 if previous else 0.8) or len(self._nodes) > 3):
            name = rng.choice(others)
        else:
            self._nodes.append(name := f"v{len(self._nodes)}")
        if rng.random() < 0.7:
            return name, f"({name})"
        labels, sql = self._labels(name)
        self._tests.append(sql)
        return name, f"({labels})"

    def _labels(self, name):
        a, b, c = f"{name}.kind = 'A'", f"{name}.kind = 'B'", f"{name}.label IS NOT NULL"
        choices = {
            "A": a,
            "a": a,
            "B": b,
            "C": c,
            "A:C": f"{a} AND {c}",
            "B|A&C": f"{b} OR {a} AND {c}",
        }
        labels = self._rng.choice([*choices])
        return f"{name}:{labels}", f"({choices[labels]})"

    def _number(self, depth=1):
        rng = self._rng
        if depth and rng.random() < 0.3:
            one, other, sign = self._number(0), self._number(0), rng.choice("+-*")
            rest = f"({one} % 2)".replace(".r", ".n")
            return rng.choice([f"({one} {sign} {other})", f"abs({one} {sign} 2)", rest])
        name = rng.choice(self._nodes + self._rows * 2)
        return f"{name}.{rng.choice(['n', 'r' if name in self._rows else 'id'])}"

    def _test(self, depth):
        rng, kind = self._rng, self._rng.randrange(11 if depth else 8)
        one, other, sign = rng.choice(self._nodes), rng.choice(self._nodes), rng.choice(SIGNS)
        if kind < 3:
            right = rng.choice([self._number(), self._number(0), "1", "0.1", "2"])
            return (f"{self._number()} {sign} {right}",) * 2
        if kind == 3:
            one, other = rng.choices(rng.choice([self._nodes, self._rows or self._nodes]), k=2)
            sign = rng.choice(["<>", "<>", "="])
            return f"{one} {sign} {other}", f"{one}.v {sign} {other}.v"
        if kind in (4, 5):
            no, way, type_ = (
                rng.choice(["NOT ", "NOT ", ""]),
                rng.choice(["", ">"]),
                rng.choice(TYPES),
            )
            other = other if rng.random() < 0.8 else ""
            where = f"w.a = {one}.v AND w.type = '{type_}'" + f" AND w.b = {other}.v" * bool(other)
            path = f"({one})-[:{type_}]-{way}({other})"
            path = f"({other})<-[:{type_}]-({one})" if way and rng.random() < 0.5 else path
            return no + path, f"{no}EXISTS (FROM {'arc' if way else 'edge'} w WHERE {where})"
        if kind == 6:
            items, number = rng.choice(["1, 3", "0, null", "2"]), self._number()
            return rng.choice(
                [(f"{number} IN [{items}]", f"{number} IN ({items})"), (f"{number} IS NULL",) * 2]
            )
        if kind == 7:
            starts = f"{one}.s STARTS WITH 'p'", f"{one}.s LIKE 'p%'"
            right = rng.choice([f"{other}.s", "'q'", "null"])
            return rng.choice([starts, self._labels(one), (f"{one}.s {sign} {right}",) * 2])
        (a, sql_a), (b, sql_b) = self._test(depth - 1), self._test(depth - 1)
        if kind == 8:
            return f"NOT ({a} AND {b})", f"NOT ({sql_a} AND {sql_b})"
        if kind == 9:
            return f"({a} OR {b})", f"({sql_a} OR {sql_b})"
        return f"({a} XOR {b})", f"(({sql_a}) <> ({sql_b}))"

    def _key(self):
        name = self._rng.choice(self._nodes)
        keys = [(f"{name}.s",) * 2, (name, f"{name}.v"), (self._number(0),) * 2, self._test(0)]
        whole = self._number().replace(".r", ".n")
        return self._rng.choice([*keys, (whole, whole)])

    def _aggregate(self, functions):
        """In Cypher; in SQL, with a gap for its argument; and that argument."""
        function, value = self._rng.choice(functions), self._number()
        if function == "count" and self._rng.random() < 0.8:
            return "count(*)", "count({})", "1"
        if function in ("min", "max") and self._rng.random() < 0.3:
            value = f"{self._rng.choice(self._nodes)}.s"
        form = "coalesce(sum({}), 0)" if function == "sum" else function + "({})"
        return f"{function}({value})", form, value

    def _select(self, columns, lengths):
        sources, tests, taken = [f"vertex {name}" for name in self._nodes], [*self._tests], []
        for (match, row, start, end, way, types, value, _), length in zip(
            self._hops, lengths, strict=True
        ):
            here = f"{start}.v"
            for name in [row, f"{row}_2", f"{row}_3"][:length]:
                sources.append(f"{'arc' if way else 'edge'} {name}")
                tests += [f"{name}.a = {here}", f"{name}.type IN {[*(types or TYPES)]}"]
                tests += [f"{name}.n = {value}"] * bool(value)
                tests += [f"{name}.v <> {other}.v" for own, other in taken if own == match]
                here, taken = f"{name}.b", [*taken, (match, name)]
            tests.append(f"{end}.v = {here}")
        return f"SELECT {columns} FROM {', '.join(sources)} WHERE {' AND '.join(tests) or 'true'}"
