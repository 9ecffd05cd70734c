"""Short pieces of work whose results are wanted in order, such as batches of samples."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Generic

from scalegpm_runtime.drive.context import Context
from scalegpm_runtime.drive.work import Flag, P, T, Work


class Batches(Generic[P, T]):
    def __init__(self, context: Context, work: Work[P, T]) -> None:
        self._context, self._work = context, work
        self._hands: dict[int, Callable[[P], T]] = {}
        self._never = Flag(0)

    def run(
        self,
        pieces: Sequence[P],
        *,
        here: bool = False,
        ahead: Callable[[int], P | None] = lambda _: None,
    ) -> list[T]:
        """The result of each piece, or of the first few if the time runs out.

        `here` keeps them from a cluster. `ahead(n)` is the nth piece that later calls are likely
        to ask for, if any. A cluster starts on those, so that it never waits for a round to end.
        """
        context, hands = self._context, self._hands
        if context.executor and not here:
            return context.executor.share(self._work, pieces, ahead, context.deadline)

        def run(worker: int, number: int) -> T:
            if worker not in hands:
                hands[worker] = self._work.hand(context.provider, self._never)
            return hands[worker](pieces[number])

        return context.deadline.share(run, len(pieces), context.threads)
