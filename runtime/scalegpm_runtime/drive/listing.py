"""Lists every match on all threads, in the order in which one thread would.

Threads take ranges of roots, and a range's rows wait until all before them are handed out. A turn
is short and a range may hold only so much, so a reader that pauses soon leaves nothing running.
"""

from __future__ import annotations

from collections import deque
from collections.abc import Iterator
from concurrent.futures import FIRST_COMPLETED, Future, wait
from time import perf_counter

import numpy as np
from numpy.typing import NDArray

from scalegpm_runtime import threads
from scalegpm_runtime.abi.convention import Job, ListingJob, Slot, Status
from scalegpm_runtime.abi.memory import Memory
from scalegpm_runtime.abi.native import Call
from scalegpm_runtime.abi.strategies import Strategies
from scalegpm_runtime.drive.context import Context
from scalegpm_runtime.drive.deadline import OutOfTime

Rows = NDArray[np.int32]

# A turn ends after this much work even with no match, so that Ctrl-C and the clock are heeded.
_TURN_WORK = 4_000_000
_BLOCK_ITEMS, _WAITING_BLOCKS, _RANGES_A_THREAD = 1 << 17, 8, 2
# A listing that is shorter than this is over before another thread could start.
_LONE_SECONDS = 1e-3


class Search:
    """The matches of some roots. Its place is in the scratch memory, so one back end does all."""

    def __init__(
        self, context: Context, memory: Memory, roots: range, call: Call | None = None
    ) -> None:
        # A turn can outlast its reader, and the call has only the addresses of some of the memory.
        self._memory, self._entry = memory, context.library(memory.kernel).entry("list_matches")
        self.call, self.roots = (call := call or memory.call(context.provider)), roots
        call.job[ListingJob.ROOT], call.job[ListingJob.END_ROOT] = roots.start, roots.stop
        self.waiting: deque[Rows] = deque()
        self.is_done, self.turns, self.seconds = False, 0, 0.0

    def take_turn(self, shape: tuple[int, int], work: int) -> Rows:
        """The next matches, which may be none."""
        call, block, started = self.call, np.empty(shape, np.int32), perf_counter()
        call.put(Slot.OUT, block)
        call.job[Job.CURSOR], call.job[Job.END], call.job[Job.ARGUMENT] = 0, len(block), work
        self.is_done = call.run(self._entry) == Status.DONE
        self.turns, self.seconds = self.turns + 1, perf_counter() - started
        return block[: call.job[Job.CURSOR]]


class Lister:
    """Each match once, by the first counter. Raises `OutOfTime` after the rows that were ready."""

    def __init__(self, context: Context, strategies: Strategies, wanted: int | None) -> None:
        (part,), columns = strategies.counters[0].parts, strategies.vertices
        self._context, self._memory = context, Memory(context.graph, part.kernel, part.setup)
        self._shape = min(_BLOCK_ITEMS // columns + 1, wanted or _BLOCK_ITEMS), columns
        self._left, self._span, self._spent = range(context.graph.vertices), 16, 0.0
        self._searches: deque[Search] = deque()
        self._running: dict[Future[Rows], Search] = {}
        self._spare: list[Call] = []

    def __iter__(self) -> Iterator[Rows]:
        context, searches, running = self._context, self._searches, self._running
        while searches or self._left:
            if context.deadline.left() <= 0:
                raise OutOfTime
            width = context.threads if self._spent > _LONE_SECONDS else 1
            self._open(_RANGES_A_THREAD * width)
            head, busy = searches[0], set(running.values())
            idle = [one for one in searches if one not in busy and not one.is_done]
            for one in idle if width > 1 else ():
                if len(running) < width and len(one.waiting) < _WAITING_BLOCKS:
                    running[threads.start(one.take_turn, self._shape, _TURN_WORK)] = one
            if head.waiting:
                yield head.waiting.popleft()
            elif head not in busy and head not in idle:
                self._spare.append(searches.popleft().call)
            elif running:
                wait(running, return_when=FIRST_COMPLETED)
            else:
                self._note(head, head.take_turn(self._shape, _TURN_WORK), 1)
            for future in [one for one in running if one.done()]:
                self._note(running.pop(future), future.result(), width)

    def _open(self, most: int) -> None:
        while self._left and len(self._searches) < most:
            roots, self._left = self._left[: self._span], self._left[self._span :]
            call = self._spare.pop() if self._spare else None
            self._searches.append(Search(self._context, self._memory, roots, call))

    def _note(self, search: Search, block: Rows, width: int) -> None:
        """Ranges are to last a few turns."""
        if len(block):
            search.waiting.append(block)
        if search.is_done and search.call.job[ListingJob.ROOT] < search.roots.stop:
            # Filters have left fewer roots than there are vertices.
            self._left = range(0)
        elif search.is_done and search.turns == 1:
            self._span = max(self._span, 2 * len(search.roots))
        elif search.turns == _WAITING_BLOCKS // 2:
            self._span = min(self._span, len(search.roots) // 4 + 1)
        self._spent += search.seconds / width
        self._context.backends.ran(self._memory.kernel, search.seconds / width)
        # Hubs come last, so at least as much is left as is done.
        self._context.review(self._memory.kernel, self._spent)
