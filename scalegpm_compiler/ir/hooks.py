"""The pass that puts the candidates of a nest's loops or draws to a user's hooks."""

from __future__ import annotations

import math

from scalegpm_compiler.ir.nodes import (
    GRAPH,
    RNG,
    VALUE,
    Binary,
    Block,
    Call,
    Choose,
    Draw,
    Expression,
    For,
    Guard,
    Let,
    Load,
    Name,
    Reduce,
    Return,
    Size,
    Table,
    Vertex,
    joined,
    map_blocks,
    mask_of,
    minus,
)
from scalegpm_compiler.plan import HookCalls, Sampler, Walk
from scalegpm_runtime.abi.hooks import UNITS, Hook
from scalegpm_runtime.records import dataclass

_ODDS, _ROOT_ODDS = Table("odds", "own reals", 2), Table("root_odds")
_CANDIDATES, _TOTAL, _INDEX = Name("candidates", "set"), Name("total", "real"), Name("index")
_WAYS = Name("ways", "real")
# Half of all samples follow our weights and half the hook's. This is the chance that the one in
# hand follows ours, given its path so far.
_OURS = Name("our_share", "real")


@dataclass(frozen=True)
class Hooking:
    """For a nest whose vertices are in `order`, of which the hooks know at most one in the tail."""

    calls: HookCalls
    order: tuple[int, ...]
    scans: bool = False
    """A draw asks about all its candidates beforehand, and not just about the one that it gave."""

    def calling(self, block: Block, depth: int = 0) -> Block:
        *before, last = block
        if isinstance(last, Reduce):
            return (*before, *self._reduced(last, depth))
        assert isinstance(last, For | Draw)
        body, asked = self.calling(last.body, depth + 1), self._refining(depth)
        if self.scans and depth and (asked or self.calls.weighs):
            assert isinstance(last, Draw)
            return (*before, *self._scanned(last, depth, body))
        guards = (_positive(self._call("score_of", asked, depth)),) if asked else ()
        return (*before, map_blocks(last, lambda _: (*guards, *body)))

    def draws_last(self, walk: Walk) -> bool:
        """To add up a whole row's scores is dear, but a set that had to be made is no dearer."""
        last = walk.levels[-1]
        is_row = len(last.joined) + len(last.apart) == 1
        is_named = bool(self.calls.named >> last.vertex & 1)
        return self.calls.weighs or (is_named and is_row and not self.scans)

    def at_root(self, weight: Expression) -> tuple[Block, Expression]:
        """What a sample begins with, and the odds with which a root of that weight was drawn."""
        if not self.calls.weighs:
            return (), weight
        odds = Load(_ROOT_ODDS, Vertex(self.order[0]))
        return (Let(_OURS, Binary("/", weight, odds)),), odds

    def capping(self, stage: Block) -> Block:
        """The last stage of the weights."""
        (cap,) = stage
        assert isinstance(cap, Return)
        mixing = (Call("mix_roots", (GRAPH, self.order[0], _ROOT_ODDS)),) * self.calls.weighs
        value = Binary("*", cap.value, UNITS) if self.calls.validates else cap.value
        return (*mixing, Return(value, cap.note))

    def _scanned(self, draw: Draw, depth: int, body: Block) -> Block:
        weighs, odds = self.calls.weighs, Load(_ODDS, _INDEX)
        weights = draw.weights or Call("no_table", (GRAPH,), "address")
        mixture = _CANDIDATES, weights, _ODDS, _OURS if weighs else 1.0
        asked = self._refining(depth) | Hook.WEIGHT * weighs
        target = Call("uniform", (RNG, depth, _TOTAL), "real")
        chosen = Call("member", (_CANDIDATES, _INDEX), "vertex")
        ours = Binary("*", _OURS, Load(draw.weights, chosen)) if draw.weights else _OURS
        return (
            Let(_CANDIDATES, draw.candidates),
            Let(_TOTAL, self._call("hooked_odds", asked, depth, *mixture)),
            _positive(_TOTAL),
            Let(_INDEX, Call("draw_by_odds", (_CANDIDATES, _ODDS, target))),
            _positive(odds),
            Let(VALUE, Binary("*", VALUE, Binary("/", _TOTAL, odds))),
            *(Let(_OURS, Binary("/", ours, odds)),) * weighs,
            Draw(draw.vertex, chosen, body),
        )

    def _reduced(self, reduce: Reduce, depth: int) -> Block:
        validating = Hook.VALIDATE * self.calls.validates
        steps: Block = ()
        if reduce.factors and self.calls.named >> self.order[depth] & 1:
            (choices,) = reduce.factors
            assert isinstance(choices, Size)
            asked = self._refining(depth) | validating
            worth: Expression = self._call("total_score", asked, depth, choices.of)
        elif validating:
            worth = self._call("score_of", validating, depth - 1)
            if reduce.factors:
                # The hook must not see vertices that are in no match together.
                steps = Let(_WAYS, _real_product(reduce.factors)), _positive(_WAYS)
                worth = Binary("*", _WAYS, worth)
        else:
            return (reduce,)
        if reduce.into == "count":
            return (*steps, Call("add_real", (GRAPH, worth)))
        return (*steps, Reduce(reduce.into, (worth,), reduce.note))

    def _refining(self, depth: int) -> int:
        return Hook.REFINE * (self.calls.refined >> self.order[depth] & 1)

    def _call(self, function: str, asked: int, depth: int, *more: Expression) -> Call:
        known = mask_of(self.order[:depth])
        return Call(function, (GRAPH, asked, self.order[depth], known, *more), "real")


def hooking_of(sampler: Sampler, walk: Walk) -> Hooking | None:
    calls = sampler.variant.hooks
    return Hooking(calls, walk.order, sampler.kind == "hooked") if calls else None


def _positive(value: Expression) -> Guard:
    return Guard(Binary(">", value, 0.0))


def _real_product(factors: tuple[Expression, ...]) -> Expression:
    def real(factor: Expression) -> Expression:
        if not isinstance(factor, Choose):
            return factor
        falling = joined("*", [1.0, *(minus(factor.size, step) for step in range(factor.chosen))])
        return Binary("/", falling, float(math.factorial(factor.chosen)))

    return joined("*", [1.0, *map(real, factors)])
