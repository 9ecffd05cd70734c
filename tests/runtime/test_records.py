import copy
import dataclasses
import pickle

import pytest

from scalegpm_runtime import records


def described(decorator, **options):
    @decorator(**options)
    class Edge:
        source: int
        target: int = 1
        labels: tuple = dataclasses.field(default_factory=tuple)
        note: str = dataclasses.field(default="", compare=False, repr=False)
        total: int = dataclasses.field(init=False, compare=False)

        def __post_init__(self):
            object.__setattr__(self, "total", self.source + self.target)

    def outcome(action):
        try:
            return action()
        except (TypeError, AttributeError) as error:
            return type(error)

    edge, twin = Edge(0, labels=("x",)), Edge(0, 1, ("x",), "other")
    return [
        (repr(edge), repr(Edge(2)), dataclasses.astuple(dataclasses.replace(edge, target=5))),
        (edge == twin, edge == Edge(0), edge == (0, 1, ("x",))),
        outcome(lambda: hash(edge) == hash(twin)),
        outcome(lambda: setattr(edge, "source", 3)),
        outcome(Edge),
        outcome(lambda: Edge(0, total=1)),
        Edge.__match_args__,
    ]


@pytest.mark.parametrize("frozen", [False, True])
@pytest.mark.parametrize("eq", [False, True])
@pytest.mark.parametrize("slots", [False, True])
def test_a_record_behaves_as_a_standard_dataclass_does(frozen, eq, slots):
    options = {"frozen": frozen, "eq": eq, "slots": slots}
    assert described(records.dataclass, **options) == described(dataclasses.dataclass, **options)


@records.dataclass(frozen=True, slots=True)
class Pair:
    low: int
    high: int

    def __hash__(self):
        return 7


def test_a_record_pickles_and_keeps_its_own_methods():
    assert pickle.loads(pickle.dumps(Pair(1, 2))) == copy.deepcopy(Pair(1, 2)) == Pair(1, 2)
    assert hash(Pair(1, 2)) == 7
