"""Keeps a race's progress in a file, and sees that it goes on only with the same question."""

from __future__ import annotations

import contextlib
import dataclasses
import hashlib
import warnings
from collections.abc import Iterator
from pathlib import Path
from time import perf_counter
from typing import Any

import numpy as np

from scalegpm._checkpoints import file
from scalegpm._digests import digest_of
from scalegpm_runtime.abi.prepared import Prepared
from scalegpm_runtime.drive.answer import exact_answer
from scalegpm_runtime.drive.goal import Goal
from scalegpm_runtime.drive.race import Race
from scalegpm_runtime.errors import CheckpointError
from scalegpm_runtime.version import __version__

_SAVE_EVERY_SECONDS = 1.0
_MOST_TIME_SAVING = 0.01


class Checkpoint:
    """`question` is the pattern's `spec`, its `where` and what is `counted`."""

    def __init__(self, path: Path, question: dict[str, str | None]) -> None:
        self._path, self._question = path, question
        self._saved = file.read(path) or {}
        self._race: Race | None = None
        self._graph: dict[str, Any] = {}
        self._next_save = 0.0
        self._has_failed = False
        with self._reading():
            if self._saved and self._saved["question"] != question:
                raise self._refusal(f"another pattern, {_in_words(self._saved['question'])}")

    def resumed(self, goal: Goal, is_seeded: bool) -> Goal:
        """Saved samples go on with their own seed, and their delta is spent already."""
        with self._reading():
            if all(key.startswith("exact") for key in self._saved.get("methods", ())):
                return goal
            seed, confidence = int(self._saved["seed"]), float(self._saved["confidence"])
        if is_seeded and goal.seed != seed:
            raise self._refusal(f"seed {seed}", "Give that seed or none")
        if goal.confidence != confidence:
            raise self._refusal(f"confidence {confidence}", "Give that confidence")
        return dataclasses.replace(goal, seed=seed)

    def follow(self, race: Race) -> None:
        """Gives the race what was saved. From then on `tick` and `save` keep its progress."""
        if self._race:
            return
        self._graph = _identity(race.context.graph)
        if self._saved:
            with self._reading():
                self._restore(race)
        file.write(self._path, self._content(race))
        self._race, self._next_save = race, perf_counter() + _SAVE_EVERY_SECONDS

    def tick(self) -> None:
        if perf_counter() >= self._next_save:
            self.save()

    def save(self) -> None:
        """A full disk does not end the run: the last file stays, and the answer may yet come."""
        started = perf_counter()
        try:
            if self._race:
                file.write(self._path, self._content(self._race))
        except CheckpointError as error:
            if not self._has_failed:
                warnings.warn(f"{error}; the run goes on", stacklevel=1)
            self._has_failed = True
        pause = (perf_counter() - started) / _MOST_TIME_SAVING
        self._next_save = perf_counter() + max(pause, _SAVE_EVERY_SECONDS)

    def _restore(self, race: Race) -> None:
        saved, graph = self._saved, self._saved["graph"]
        if graph["structure"] != self._graph["structure"]:
            raise self._refusal(
                f"another graph, of {graph['vertices']:,} vertices and {graph['edges']:,} edges"
            )
        if self._graph["reads_times"] and "reads_times" not in graph:
            warnings.warn(
                f"{self._path}: it was saved by a release that compared times as text, "
                "so this run counts again from the start",
                stacklevel=1,
            )
            self._saved = {}
            return
        if graph["data"] != self._graph["data"]:
            raise self._refusal("this graph with other labels, directions or attributes")
        if saved["exact_count"] is not None:
            race.known = exact_answer(int(saved["exact_count"]))
            return
        race.restore(saved["methods"])
        most, ours = _share_counted(saved["methods"]), _share_counted(race.state())
        if most > ours and race.context.goal.method in ("auto", "exact"):
            warnings.warn(
                f"{self._path}: its exact count, {most:.0%} done, followed another plan or "
                "release. That stays in the file, and this run counts by its own",
                stacklevel=1,
            )

    def _content(self, race: Race) -> dict[str, Any]:
        # The states first: threads may finish in between, and a finished count makes them moot.
        methods = {**self._saved.get("methods", {}), **race.state()}
        answer, goal = race.answer(), race.context.goal
        is_exact = answer.guarantee == "exact"
        return {
            "release": __version__,
            "question": self._question,
            "graph": self._graph,
            "seed": goal.seed,
            "confidence": goal.confidence,
            "exact_count": answer.count if is_exact else None,
            "methods": {} if is_exact else methods,
        }

    def _refusal(self, owner: str, advice: str = "") -> CheckpointError:
        advice = f"{advice}, or name another file" if advice else "Name another file"
        return CheckpointError(f"{self._path}: the checkpoint is of {owner}. {advice}")

    @contextlib.contextmanager
    def _reading(self) -> Iterator[None]:
        try:
            yield
        except CheckpointError:
            raise
        except (LookupError, TypeError, ValueError, AttributeError, ArithmeticError) as error:
            raise file.damaged(self._path, f"a field is missing or wrong ({error})") from None


def _share_counted(states: dict[str, Any]) -> float:
    """How far the furthest exact count has come. Release 0.1.0 filed a query's a level down."""
    counts = (state for key, state in states.items() if key.startswith("exact"))
    return max((one.get("share_done") or _share_counted(one) for one in counts), default=0.0)


def _identity(graph: Prepared) -> dict[str, Any]:
    binding = graph.binding
    bound: tuple[object, ...]
    bound = (binding.allowed, binding.kinds, binding.accepts, binding.program) if binding else ()
    if binding and binding.events:
        bound += binding.events.arrays
    return {
        "vertices": graph.vertices,
        "edges": graph.arcs // 2,
        "structure": _digest(graph.offsets, graph.neighbours),
        "data": _digest(*bound) if bound else None,
        "reads_times": bool(binding and binding.reads_times),
    }


def _digest(*values: object) -> str:
    digests = [digest_of(one) if isinstance(one, np.ndarray) else "" for one in values]
    return hashlib.sha256(" ".join(digests).encode()).hexdigest()


def _in_words(question: dict[str, Any]) -> str:
    where = f" where {question['where']!r}" if question["where"] else ""
    where += " in a multigraph" * ("multigraph" in question)
    where += ", ordered" * bool(question.get("ordered"))
    where += f", within {question['within']}" if question.get("within") else ""
    return f"the {question['counted']} of {question['spec']!r}{where}"
