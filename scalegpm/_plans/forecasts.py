"""The predicted times, and why one method is chosen."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

from scalegpm._display.figures import duration, percent, rough
from scalegpm._display.sections import Section

if TYPE_CHECKING:
    from scalegpm._plans.fields import Findings, Forecast
    from scalegpm_runtime.drive.goal import Goal

_CLOSE = 1.5


def section(findings: Findings) -> Section:
    forecast, goal = findings.forecast, findings.goal
    errors = list(forecast.chosen)
    rows = [
        (one.method, *(duration(one.seconds[error]) for error in errors))
        for one in forecast.predictions
    ]
    rows.append(("chosen", *forecast.chosen.values()))
    notes = [_reason(forecast, error, goal) for error in errors]
    if any(math.inf in one.seconds.values() for one in forecast.predictions):
        notes.append("A time is unknown where a short trial found too few matches to go by.")
    if not any(one.method == "uniform" for one in forecast.predictions):
        notes.append("These times leave out the filtering of the candidates.")
    if forecast.caps:
        caps = ", ".join(f"{kind} {rough(cap)}" for kind, cap in forecast.caps.items())
        notes.append(f"The cap on one sample, which a proof wants near the count: {caps}.")
    threads = f"{goal.threads} thread{'s' if goal.threads > 1 else ''}"
    title = f"Predicted time ({percent(goal.confidence)} confidence, {threads}, kernels cached)"
    return Section(title, ("method", *map(percent, errors)), rows, notes)


def _reason(forecast: Forecast, error: float, goal: Goal) -> str:
    chosen = forecast.chosen[error]
    others = {one.method: one.seconds[error] for one in forecast.predictions}
    seconds, barred = others.pop(chosen), ""
    if goal.prove or not goal.loose:
        rule = "a proof was asked for" if goal.prove else "the mode is strict"
        if others.pop("gs", math.inf) < seconds:
            barred = f" gs would be quicker, but its interval is never proved and {rule}."
    if not others:
        return f"At {percent(error)}, there is nothing to count."
    second = min(others, key=others.__getitem__)
    if others[second] == math.inf:
        why = "is the only eligible method with a known time"
    elif (ratio := others[second] / max(seconds, 1e-9)) < _CLOSE:
        why = f"and {second} are close, so a count may end on either"
    else:
        why = f"is quickest; {second} takes {rough(ratio, 2)} times as long"
    return f"At {percent(error)}, {chosen} {why}.{barred}"
