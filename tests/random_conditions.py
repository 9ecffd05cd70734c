"""Random conditions, each as its text and as a function of one of the oracle's matches."""

import itertools
import operator
import random

from tests import oracle

SIGNS = {
    "<": operator.lt,
    "<=": operator.le,
    "==": operator.eq,
    "!=": operator.ne,
    ">=": operator.ge,
    ">": operator.gt,
}
_ARITHMETIC = [
    ("({} + {})", operator.add),
    ("abs({} - {})", lambda x, y: abs(x - y)),
    ("{} * -{}", lambda x, y: -x * y),
    ("({} / ({} - 4))", lambda x, y: None if y == 4 else x / (y - 4)),
]
_VERTEX_VALUES = {"age": range(24, 36), "label": "xyz", "degree": range(3, 8), "id": range(2, 9)}
_EDGE_VALUES = {"time": range(2, 8), "label": "pq"}


def random_condition(query, graph, seed, named=True, arithmetic=False):
    """For a query of `oracle.random_query` on a graph of `oracle.random_graph`."""
    maker = _Maker(query, graph, random.Random(seed), named)
    maker.extra = [maker.calculated] * 6 * arithmetic
    text, holds = maker.combined(maker.term, 2)
    return text, lambda match: holds(match, None)


class _Maker:
    """Each method gives a text and a function of the match and of the item in hand."""

    def __init__(self, query, graph, rng, named):
        self.query, self.graph, self.rng, self.named = query, graph, rng, named

    def combined(self, leaf, depth):
        word = self.rng.choice(["and", "and", "or", "not", "", ""]) if depth else ""
        if not word:
            return leaf()
        one, first = self.combined(leaf, depth - 1)
        if word == "not":
            return f"not ({one})", lambda *seen: not first(*seen)
        other, second = self.combined(leaf, depth - 1)
        join = all if word == "and" else any
        return f"({one}) {word} ({other})", lambda *seen: join((first(*seen), second(*seen)))

    def term(self):
        kinds = [self.quantified, self.quantified, self.contains]
        return self.rng.choice(kinds + [*[self.on_named] * 4, *self.extra] * self.named)()

    def on_named(self):
        on_edges = self.rng.random() < 0.5
        return self.comparison(self.owner(on_edges), on_edges)

    def calculated(self):
        (one, left), (other, right) = self.number(2), self.number(1)
        if self.rng.random() < 0.15:
            return f"{one} is null", lambda *seen: left(*seen) is None
        sign, shift = self.rng.choice(list(SIGNS)), self.rng.randint(-3, 3)

        def holds(*seen):
            sides = left(*seen), right(*seen)
            return None not in sides and SIGNS[sign](sides[0], sides[1] + shift)

        return f"{one} {sign} {other} + {shift}", holds

    def number(self, depth):
        if not depth:
            on_edges = self.rng.random() < 0.5
            name = "time" if on_edges else self.rng.choice(["age", "degree"])
            owner, item = self.owner(on_edges)
            return owner + name, lambda *seen: item(*seen).get(name)
        (one, left), (other, right) = self.number(depth - 1), self.number(0)
        form, work = self.rng.choice(_ARITHMETIC)

        def value(*seen):
            sides = left(*seen), right(*seen)
            return None if None in sides else work(*sides)

        return form.format(one, other), value

    def owner(self, on_edges):
        if not on_edges:
            vertex = self.rng.choice(self.query.vertices)
            return f"{vertex}.", lambda match, _: getattr(match, vertex)
        ends = self.rng.choice(self.query.edges)[:2]
        return f"edge({','.join(ends)}).", lambda match, _: match.edge[ends]

    def comparison(self, owner, on_edges):
        values = _EDGE_VALUES if on_edges else _VERTEX_VALUES
        name, sign = self.rng.choice(list(values)), self.rng.choice(list(SIGNS))
        constant = self.rng.choice(values[name])
        other = self.owner(on_edges) if self.named and self.rng.random() < 0.45 else None

        def holds(*seen):
            sides = owner[1](*seen).get(name), other[1](*seen).get(name) if other else constant
            return None not in sides and SIGNS[sign](*sides)

        return f"{owner[0]}{name} {sign} {other[0] + name if other else repr(constant)}", holds

    def quantified(self):
        word = self.rng.choice(["any", "all", "count", "any_edge", "all_edges"])
        on_edges = "edge" in word
        text, holds = self.combined(lambda: self.comparison(("", lambda _, it: it), on_edges), 1)
        sign, number = self.rng.choice(list(SIGNS)), self.rng.randrange(4)

        def outcomes(match):
            return [holds(match, item) for item in (match.edges if on_edges else match.vertices)]

        if word == "count":
            text = f"count({text}) {sign} {number}"
            return text, lambda match, _: SIGNS[sign](sum(outcomes(match)), number)
        join = any if word.startswith("any") else all
        return f"{word}({text})", lambda match, _: join(outcomes(match))

    def contains(self):
        size, directed = self.rng.randint(2, 3), self.graph.is_directed()
        inner = oracle.random_query(self.rng.random(), size, directed)

        def holds(match, _):
            # On the pattern's vertices, which stay apart even where a homomorphism merges them.
            own, image = type(self.graph)(), match.image
            own.add_nodes_from((name, self.graph.nodes[vertex]) for name, vertex in image.items())
            pairs = {tuple(sorted(edge[:2])) for edge in self.query.edges}
            for one, other in sorted(pairs | {pair[::-1] for pair in pairs if directed}):
                rows = self.graph.get_edge_data(image[one], image[other])
                if rows is not None:
                    rows = rows.values() if own.is_multigraph() else [rows]
                    own.add_edges_from((one, other, row) for row in rows)
            return bool(oracle.all_mappings(own, inner))

        found = {}

        def remembered(match, _):
            key = tuple(itertools.chain(*match.image.items()))
            if key not in found:
                found[key] = holds(match, None)
            return found[key]

        return f'contains("{inner.spec}")', remembered
