"""What the caller asks of a run."""

from __future__ import annotations

from scalegpm_runtime.drive.answer import Answer
from scalegpm_runtime.records import dataclass


@dataclass(frozen=True)
class Goal:
    error: float = 0.1
    confidence: float = 0.99
    method: str = "auto"
    loose: bool = False
    prove: bool = False
    seconds: float | None = None
    samples: int | None = None
    to_budget: bool = False
    """Go on past `error`, until the time or the samples run out."""
    by_colour: bool = True
    threads: int = 1
    seed: int = 0
    repeatable: bool = False
    """Decide by counted work alone, never by the clock or by what is cached."""
    backend: str | None = None
    """Forces the "interpreter" or the "compiled" kernels."""

    @property
    def delta(self) -> float:
        """The failure probability."""
        return 1 - self.confidence

    def is_met_by(self, answer: Answer) -> bool:
        return answer.guarantee == "exact" or (
            self.method != "exact" and answer.is_within(self.error)
        )
