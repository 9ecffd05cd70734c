"""What is known of the patterns of one graph, however it was found."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from scalegpm_compiler.pattern import Pattern
from scalegpm_runtime.drive.answer import Answer, exact_answer, no_answer


@dataclass(frozen=True)
class Findings:
    """The patterns that were found, by rank. They can be millions, so each is made when asked."""

    found: int
    pattern: Callable[[int], Pattern]
    answer: Callable[[int], Answer]
    total: int
    wanted: int
    """The first this many are to reach the error."""
    unseen: int | None
    """The most that any other pattern occurs."""
    guarantee: str
    method: str
    samples: int = 0

    def counts(self) -> dict[Pattern, int]:
        return {self.pattern(rank): self.answer(rank).count for rank in range(self.found)}

    def is_within(self, error: float) -> bool:
        if self.guarantee == "exact":
            return True
        answers = map(self.answer, reversed(range(self.wanted)))
        return self.wanted > 0 and all(answer.is_within(error) for answer in answers)


def exact_findings(counts: Sequence[int], pattern: Callable[[int], Pattern]) -> Findings:
    def answer(rank: int) -> Answer:
        return exact_answer(counts[rank])

    return Findings(len(counts), pattern, answer, sum(counts), len(counts), 0, "exact", "exact")


def no_findings(method: str) -> Findings:
    patterns: list[Pattern] = []
    answers: list[Answer] = []
    method = no_answer(method).method
    return Findings(0, patterns.__getitem__, answers.__getitem__, 0, 0, None, "none", method)
