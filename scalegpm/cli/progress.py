"""A line of progress on standard error, for a terminal only."""

from __future__ import annotations

import contextlib
import sys
import threading
from collections.abc import Callable, Iterator
from time import perf_counter
from typing import Any

from scalegpm._display.columns import printable
from scalegpm._display.results import running_summary, time_left

# Most counts end sooner. They are spared the flicker, and the time to import rich.
_DELAY_SECONDS = 0.3
_REFRESH_SECONDS = 0.1


@contextlib.contextmanager
def progress_line(
    title: str, quiet: bool, summarise: Callable[[Any], str] = running_summary
) -> Iterator[Callable[[Any], None] | None]:
    """Shows `title` while the block runs. Yields what takes each result so far, if anything."""
    if quiet or not (sys.stderr and sys.stderr.isatty()):
        yield None
        return
    line = _Line(printable(title), summarise)
    # A thread of its own keeps the line moving while a graph loads or a kernel compiles.
    painter = threading.Thread(target=line.paint, daemon=True)
    painter.start()
    try:
        yield line.update
    finally:
        line.finished.set()
        painter.join()


class _Line:
    def __init__(self, title: str, summarise: Callable[[Any], str]) -> None:
        self.title, self._summarise = title, summarise
        self.finished = threading.Event()
        self._latest: Any = None
        self._began = perf_counter()

    def update(self, result: Any) -> None:
        self._latest = result

    def paint(self) -> None:
        if self.finished.wait(_DELAY_SECONDS):
            return
        from rich import progress
        from rich.console import Console

        console = Console(stderr=True)
        if not console.is_interactive:
            return
        with progress.Progress(
            progress.TextColumn("{task.description}", markup=False),
            progress.BarColumn(bar_width=16),
            progress.TimeElapsedColumn(),
            progress.TextColumn("{task.fields[summary]}", markup=False),
            console=console,
            auto_refresh=False,
            transient=True,
            redirect_stdout=False,
        ) as display:
            task = display.add_task(self.title[:40], total=None, summary="")
            while not self.finished.wait(_REFRESH_SECONDS):
                if (result := self._latest) is not None:
                    # Rich stops the clock of a task that reaches its total.
                    done = min(result._done, 0.999)
                    parts = (
                        time_left(perf_counter() - self._began, result._done),
                        self._summarise(result),
                    )
                    summary = "; ".join(filter(None, parts))
                    display.update(task, total=1, completed=done, summary=summary)
                display.refresh()
