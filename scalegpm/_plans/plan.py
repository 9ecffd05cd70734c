"""What `explain` returns, and `Kernel.plan` holds."""

from __future__ import annotations

import dataclasses
import os
from pathlib import Path
from typing import TYPE_CHECKING

from scalegpm._plans.fields import PlanFields
from scalegpm._query import query_for_plan
from scalegpm_compiler import plans, saved_plans
from scalegpm_runtime.errors import OptionError
from scalegpm_runtime.output import replacing

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class Plan(PlanFields):
    """How a pattern is counted. Print it, or read the fields of `explain --json` as attributes.

    `explain` and `compile` make one. Vertices go by their names in `spec`.
    """

    def save(self, path: str | os.PathLike[str]) -> None:
        """Writes versioned JSON, which `compile` and `explain` take in place of a pattern."""
        # The file has only the names in the spec, so the condition must make do with those.
        query_for_plan(
            dataclasses.replace(self._pattern, names=self._pattern.spec_names), self.where
        )
        try:
            with replacing(Path(path)) as file:
                file.write(
                    saved_plans.to_text(self._query, plans.for_any_graph(self._plan)).encode()
                )
        except (OSError, ValueError) as error:
            reason = error.strerror if isinstance(error, OSError) else "not a file's name"
            raise OptionError(f"cannot save the plan as {str(path)!r} ({reason})") from None

    def plot(
        self, path: str | os.PathLike[str] | Axes | None = None, ax: Axes | None = None
    ) -> Axes:
        """Draws the pattern, and any predictions: on `ax`, or to a .png, .svg or .pdf file."""
        from scalegpm._plans import plot

        if isinstance(path, str | os.PathLike):
            return plot.plot(self, ax, Path(path))
        return plot.plot(self, ax or path, None)

    def __repr__(self) -> str:
        from scalegpm._display.sections import as_text
        from scalegpm._plans.display import plan_sections

        return as_text(plan_sections(self))

    def _repr_html_(self) -> str:
        from scalegpm._plans.display import plan_html

        return plan_html(self)
