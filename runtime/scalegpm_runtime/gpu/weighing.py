"""A sampler's passes over the vertices, with a team for each vertex, and several for a hub."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence

import numpy as np

from scalegpm_runtime.abi.convention import Job, Slot, Stage
from scalegpm_runtime.abi.launch import ARC_LANES, EAR_STEPS, WARP, Launch
from scalegpm_runtime.abi.prepared import Prepared
from scalegpm_runtime.drive import costs
from scalegpm_runtime.drive.context import Context
from scalegpm_runtime.drive.streams import vertex_ranges
from scalegpm_runtime.drive.work import Range
from scalegpm_runtime.gpu.launches import Launcher
from scalegpm_runtime.graph.preparing import degree_of, first_of_degree

_CHECKED_ARCS = 1 << 15
# Counted work in one launch, for each multiprocessor.
_LAUNCH_WORK = 6e7
# In a pass over ears each team has a table, so a multiprocessor gets few.
_EAR_TEAMS = 16
# Teams share a vertex that has more arcs than this, and take a quarter as many each. Degrees in one
# launch differ by at most this factor.
_TEAM_ARCS, _DEGREE_SPREAD = 64, 16


class Rounded(Exception):
    """A sum of ears was rounded, so its last bits would depend on the order of the teams."""


class Weighing:
    def __init__(self, context: Context, launcher: Launcher) -> None:
        self._context, self._kernel, self._launcher = context, launcher.memory.kernel, launcher
        self._weights = launcher.weights
        self._tables = 0

    def run(self, stages: Sequence[Stage], is_checked: bool) -> bool:
        """Says whether it was done in time."""
        launcher, graph, deadline = self._launcher, self._context.graph, self._context.deadline
        processors = launcher.device.driver.processors
        launcher.put(Slot.OUT, np.zeros(1))
        if any(stage.has_lanes for stage in stages):
            wanted = min(_EAR_TEAMS * processors, graph.vertices)
            self._tables = launcher.take_rooms(wanted, has_ears=True)
        marks = [] if is_checked else _marks_to_check(graph)
        others = [*zip([0, *marks[1::2]], [*marks[::2], graph.vertices], strict=True)]
        for number, stage in enumerate(stages):
            if marks:
                self._check(number, stage, [*zip(marks[::2], marks[1::2], strict=True)])
            work = costs.wedge_pass_work(stage, graph) + 10 * graph.arcs
            pieces = int(work / _LAUNCH_WORK / processors) + 1
            for start, stop in vertex_ranges(graph, pieces):
                for first, end in others:
                    self._launch(number, stage, (max(start, first), min(stop, end)))
                deadline.tick()
                if pieces > 1 and deadline.left() <= 0:
                    return False
        return True

    def _check(self, number: int, stage: Stage, ranges: list[Range]) -> None:
        """Runs a stage on both sides for those vertices."""
        launcher, entry = self._launcher, self._context.library(self._kernel).entry("weigh")
        if number:
            launcher.fetch(Slot.SHARED, self._weights)
        for vertices in ranges:
            for lane in range(1 + stage.has_lanes):
                launcher.host.job[Job.ARGUMENT], launcher.host.job[Job.SEED] = number, lane
                launcher.host.run_range(entry, *vertices)
            self._launch(number, stage, vertices)
        theirs = launcher.fetch(Slot.SHARED, np.empty_like(self._weights))
        if not np.array_equal(theirs, self._weights):
            raise launcher.device.mismatch("a sampler's weights")

    def _launch(self, number: int, stage: Stage, vertices: Range) -> None:
        launcher, is_over_triangles = self._launcher, stage.wedge_work and not stage.has_lanes
        lanes = ARC_LANES if is_over_triangles else WARP
        for first, end, helpers in self._by_degree(stage, *vertices):
            job: dict[int, int] = {Job.ARGUMENT: number, Job.CURSOR: first, Job.END: end}
            teams = launcher.teams_for((end - first) * (1 + helpers), lanes)
            steps = range(1, 1 + EAR_STEPS) if stage.has_lanes and helpers else [0]
            teams = min(teams, self._tables) if stage.has_lanes and not helpers else teams
            for lane, step in itertools.product(range(1 + stage.has_lanes), steps):
                words = {Job.SEED: lane, Launch.HELPERS: helpers, Launch.STEP: step}
                launcher.prepare(teams, lanes, job | words)
                launcher.launch("weigh")
        if stage.has_lanes and launcher.fetch(Slot.OUT, np.empty(1))[0]:
            raise Rounded

    def _by_degree(self, stage: Stage, first: int, end: int) -> Iterator[tuple[int, int, int]]:
        """Ranges of vertices, and the further teams that each of their vertices gets."""
        offsets = self._context.graph.offsets
        while first < end:
            start, most = first, degree_of(offsets, end - 1) if stage.wedge_work else 0
            if most > _TEAM_ARCS:
                start = first_of_degree(offsets, 1 + max(most // _DEGREE_SPREAD, _TEAM_ARCS), first)
                start = max(start, end - self._tables) if stage.has_lanes else start
            yield start, end, (most - 1) // (_TEAM_ARCS // 4) if most > _TEAM_ARCS else 0
            end = start


def tests_every_path(graph: Prepared) -> bool:
    """Whether a check on it can stand for one on any graph."""
    return graph.arcs >= _CHECKED_ARCS and graph.max_degree > _TEAM_ARCS


def _marks_to_check(graph: Prepared) -> list[int]:
    """The ends of two ranges: around the first vertex that teams share, and the first hub."""
    marks = [0]
    for vertex in sorted((first_of_degree(graph.offsets, 1 + _TEAM_ARCS), graph.first_hub)):
        middle, reach = int(graph.offsets[vertex]), _CHECKED_ARCS // 4
        first, end = np.searchsorted(graph.offsets[:-1], (middle - reach, middle + reach)).tolist()
        # Those arcs may all be in one row.
        marks += max(first - 1, marks[-1]), end
    return marks[1:]
