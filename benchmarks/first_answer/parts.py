"""Each part times our installation, and some the released one beside it."""

import json
import statistics
import tempfile
from dataclasses import dataclass
from pathlib import Path

import networkx as nx

from benchmarks import hard, shapes, verdicts
from benchmarks.datasets import Datasets
from benchmarks.first_answer.processes import REPEATS, Installation, command
from benchmarks.markdown import Report, duration, figure
from benchmarks.peers import suites
from benchmarks.truth import true_count
from benchmarks.verdicts import Verdict

_MANY_PATTERNS = """
import sys, scalegpm
graph = scalegpm.load(sys.argv[1])
assert all(scalegpm.count(graph, spec, error=0.1).converged for spec in sys.argv[2:])
"""


@dataclass(frozen=True)
class Parts:
    ours: Installation
    released: Installation | None
    datasets: Datasets
    report: Report

    def cold(self) -> None:
        self.report.heading("An empty cache against a warm one")
        self.report.table("command", "empty", "warm", "ratio")
        folder, wiki = self.datasets.folder.resolve(), self._graph("wiki-vote")
        citeseer, yeast = folder / "citeseer", folder / "yeast"
        three = self.datasets.derived(
            "three-edges", "edges.txt", lambda path: path.write_text("1 2\n2 3\n3 1\n")
        )
        cases = {
            "a triangle in three edges": ("count", three.resolve(), "triangle"),
            "a house in Wiki-Vote": ("count", wiki, "house"),
            "7 vertices in Wiki-Vote": ("count", wiki, *shapes.random_patterns([7], seed=1)),
            "a query in Yeast": (
                "count",
                yeast / "yeast.graph",
                yeast / "queries" / "query_dense_16_1.graph",
            ),
            "match in CiteSeer": ("match", citeseer, "triangle"),
            "motifs -k 4": ("motifs", citeseer, "-k", 4),
            "motifs -k 6": ("motifs", citeseer, "-k", 6),
            "frequent -k 3": ("frequent", citeseer, "-k", 3, "--support", 100),
        }
        near = {}
        for name, words in cases.items():
            with tempfile.TemporaryDirectory() as cache:
                self.ours.median(command(*words), cache)
                cold, warm = _in_turn(self.ours, command(*words), None, command(*words), cache)
            self.report.row(name, duration(cold), duration(warm), f"{cold / warm:.2f}×")
            near[name] = cold <= 1.5 * warm
        self.report.verdicts([verdicts.no_exception("at most 1.5× the warm time", near)])

    def demo(self) -> None:
        words = command("count", "demo", "house")
        self._against_release("`count demo house` with an empty cache", words, 5, REPEATS)

    def many(self) -> None:
        patterns = shapes.random_patterns([6] * 50, seed=1)
        words = ["-c", _MANY_PATTERNS, str(self._graph("slashdot")), *patterns]
        self._against_release(
            "Fifty patterns in Slashdot to 10%, with an empty cache", words, 10, 1
        )

    def budget(self) -> None:
        self.report.heading("`--time 1s` on `demo`, with an empty cache")
        self.report.table("pattern", "after loading", "intervals")
        grid = shapes.spec(nx.convert_node_labels_to_integers(nx.grid_2d_graph(4, 4)))
        cases = {
            "32-path": ["32-path"],
            "20-cycle": ["20-cycle"],
            "4×4 grid": [grid],
            "induced 8-cycle": ["8-cycle", "--induced"],
        }
        quick = {}
        for name, pattern in cases.items():
            words = command("count", "demo", *pattern, "--time", "1s", "--json")
            results = [json.loads(self.ours.run(words)[1]) for _ in range(REPEATS)]
            stages = [one["seconds"] for one in results]
            seconds = statistics.median(
                one["compile"] + one["prepare"] + one["run"] for one in stages
            )
            intervals = sum(one["high"] is not None for one in results)
            self.report.row(name, duration(seconds), f"{intervals} of {REPEATS}")
            quick[name] = seconds <= 1.3 and intervals == REPEATS
        self.report.verdicts([verdicts.no_exception("an interval within 1.3 s", quick)])

    def choice(self) -> None:
        self.report.heading("An empty cache: the default against either back end throughout")
        self.report.table("case", "default", "the better", "ratio")
        ratios = {}
        for name, words in self._benchmark_cases().items():
            runs = [self._default_and_better(words, True)]
            # One run settles a case that is far from the limit.
            if runs[0][0] > 1.2 * runs[0][1]:
                runs += (
                    self._default_and_better(words, turn % 2 == 1) for turn in range(REPEATS - 1)
                )
            default, better = map(statistics.median, zip(*runs, strict=True))
            ratios[name] = default / better
            self.report.row(name, duration(default), duration(better), f"{ratios[name]:.2f}×")
        near = {name: ratio <= 1.5 for name, ratio in ratios.items()}
        self.report.verdicts([verdicts.no_exception("at most 1.5× the better", near)])

    def _default_and_better(self, words: list[str], default_first: bool) -> tuple[float, float]:
        """A virtual machine can be slow to give memory to whichever of the two comes first."""
        backends = ["", "interpreter"] if default_first else ["interpreter", ""]
        times = {one: self.ours.run(words, SCALEGPM_BACKEND=one)[0] for one in backends}
        default, interpreted = times[""], times["interpreter"]
        # Only the better of the two counts, so the second is cut off at the first's time.
        compiled = self.ours.run(words, None, interpreted, SCALEGPM_BACKEND="compiled")[0]
        return default, min(interpreted, compiled)

    def warm(self) -> None:
        self.report.heading("A warm count of Wiki-Vote's triangles")
        words = command("count", self._graph("wiki-vote"), "triangle")
        with tempfile.TemporaryDirectory() as cache:
            self.ours.run(words, cache)
            count, numpy = _in_turn(self.ours, words, cache, ["-c", "import numpy"], cache)
        found = f"{duration(count)} against {duration(numpy)}, {count / numpy:.2f}×"
        self.report.verdicts([Verdict("at most twice `import numpy`", count <= 2 * numpy, found)])

    def repeated(self) -> None:
        self.report.heading("Five runs of a job, from an empty cache")
        self.report.table("job", "first to fifth", "released, warm", "ratio")
        cases = {
            "MiCo's 5-cycles": ("mico", "5-cycle", "--exact"),
            "Slashdot's 5-cycles": ("slashdot", "5-cycle", "--exact"),
            "MiCo's 6-cliques to 0.06%, sampled": (
                "mico",
                "6-clique",
                "--method=ns",
                "--error=0.06%",
            ),
            "Slashdot's houses to 0.5%, sampled": (
                "slashdot",
                "house",
                "--method=ns",
                "--error=0.5%",
            ),
            "Twitter's 5-paths to 0.02%": ("twitter", "5-path", "--error=0.02%"),
        }
        caught_up = {}
        for name, (graph, *rest) in cases.items():
            words = command("count", self._graph(graph), *rest)
            with tempfile.TemporaryDirectory() as warm:
                series = [self._five_runs(words, warm) for _ in range(REPEATS)]
            *times, theirs = map(statistics.median, zip(*series, strict=True))
            compared = (duration(theirs), f"{times[-1] / theirs:.2f}×") if theirs else ("", "")
            self.report.row(name, ", ".join(map(duration, times)), *compared)
            caught_up[name] = times[-1] <= theirs
        if self.released:
            self.report.verdicts([verdicts.no_exception("the fifth is no slower", caught_up)])

    def _five_runs(self, words: list[str], warm: str) -> list[float]:
        """Ours from an empty cache, and then one of the release with the cache `warm`, or 0."""
        if self.released and not any(Path(warm).iterdir()):
            self.released.run(words, warm)
        with tempfile.TemporaryDirectory() as cache:
            times = [self.ours.run(words, cache)[0] for _ in range(5)]
        return [*times, self.released.run(words, warm)[0] if self.released else 0.0]

    def _against_release(self, title: str, words: list[str], floor: float, repeats: int) -> None:
        self.report.heading(title)
        ours = self.ours.median(words)
        if not self.released:
            self.report.paragraph(f"{duration(ours)}.")
            return
        theirs = statistics.median(self.released.run(words)[0] for _ in range(repeats))
        found = f"{duration(ours)} against {duration(theirs)}, {figure(theirs / ours)}×"
        self.report.verdicts([Verdict(f"{floor}× the release", theirs >= floor * ours, found)])

    def _benchmark_cases(self) -> dict[str, list[str]]:
        cases = [
            (
                one.graph,
                one.pattern,
                one.pattern,
                f"--error={one.error}" if one.error else "--exact",
            )
            for suite in ("sampling", "exact")
            for table in suites.tables(suite, 1, (), ())
            for one in table.cases
            if true_count(self.datasets, one.graph, one.pattern) != 0
        ]
        for graph, ones in hard.listed_cases(self.datasets).items():
            # A case with no figure is one that nothing has finished.
            cases += [(graph, one.name, one.spec, "--error=0.01") for one in ones if one.estimate]
        return {
            f"{name} in {graph}, {goal}": command("count", self._graph(graph), spec, goal)
            for graph, name, spec, goal in cases
        }

    def _graph(self, name: str) -> str:
        return hard.graph_file(self.datasets, name)


def _in_turn(
    one: Installation, first: list[str], its_cache: str | None, second: list[str], cache: str
) -> tuple[float, float]:
    """Medians of two commands that alternate, so that the machine's drift touches both."""
    pairs = [(one.run(first, its_cache)[0], one.run(second, cache)[0]) for _ in range(REPEATS)]
    firsts, seconds = zip(*pairs, strict=True)
    return statistics.median(firsts), statistics.median(seconds)
