"""Every kernel takes seconds to compile, so the quick tests share these few."""

import dataclasses

import scalegpm
from scalegpm._pipeline import Pipeline
from scalegpm_runtime.drive.moments import Moments
from scalegpm_runtime.drive.streams import Sampler
from scalegpm_runtime.gpu.sampling import agree
from tests import oracle
from tests.pipelines import pipeline

HOUSE = "a-b-c-d-e-a a-c"
GRAPH = oracle.uneven_graph(40, 1)


def house_plan():
    return scalegpm.explain(HOUSE)._plan


def on_loops(graph, spec, **keywords) -> Pipeline:
    """An exact count that the CPU's own counters take no part in."""
    return without_cpu_counters(pipeline(graph, spec, exact=True, device="gpu", **keywords))


def without_cpu_counters(stages):
    whole = stages.strategies

    def strategies():
        loops = tuple(one for one in whole().counters if one.is_nested)
        return dataclasses.replace(whole(), counters=loops, more_counters=None)

    stages.strategies = strategies
    return stages


def houses(graph=GRAPH, device="gpu", **keywords) -> Pipeline:
    return without_cpu_counters(
        pipeline(graph, HOUSE, plan=house_plan(), device=device, **keywords)
    )


def random_case(seed):
    """A third are plain, and the rest have labels, or labels and arrows."""
    directed, labelled = seed % 3 == 2, seed % 3 > 0
    for attempt in range(1000 * seed, 1000 * seed + 1000):
        query = oracle.random_query(attempt, 3 + seed % 4, directed, labelled, labelled)
        graph = oracle.random_graph(attempt, 16, directed)
        counted = "homomorphisms" if seed % 7 == 6 else "subgraphs"
        if (truth := oracle.count(graph, query, counted=counted)) > 4:
            keywords = {"homomorphisms": counted != "subgraphs", "filters": seed % 2 == 1}
            return scalegpm.load(graph, directed=directed), query.spec, keywords, truth
    raise AssertionError("no case has matches")


def samplers_of(stages):
    strategies = stages.strategies()
    return [*strategies.samplers[:3], *(strategies.more_samplers or tuple)()]


def drawn(stages, sampling, samples):
    """The cap, the weights, and the moments of all the samples."""
    sampler = Sampler(stages.context(), sampling)
    cap = sampler.weigh()
    totals = sampler.draw(1, Moments(), samples // 100 if sampling.is_beam else samples, 1e3)
    return cap, sampler.memory._weights.tobytes(), totals[-1]


def are_alike(ours, theirs):
    return ours[:2] == theirs[:2] and agree(ours[2], theirs[2])


def check_samplers(graph, spec, samples, which=slice(None), **keywords):
    ours, theirs = (pipeline(graph, spec, seed=1, device=one, **keywords) for one in ("gpu", "cpu"))
    for one in samplers_of(ours)[which]:
        assert are_alike(drawn(ours, one, samples), drawn(theirs, one, samples))
