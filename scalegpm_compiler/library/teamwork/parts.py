from scalegpm_compiler.library.parts import candidate_weight
from scalegpm_compiler.library.prelude import inlined
from scalegpm_compiler.library.random_stream import uniform
from scalegpm_compiler.library.teams import first_past, total_weight


@inlined
def member_weight(items, index):
    graph, u, vertices = items
    return candidate_weight(graph, u, vertices[index])


@inlined
def draw_weighed(graph, u, candidates, rng, turn, odds):
    items = graph, u, candidates.items
    total = total_weight(member_weight, items, candidates.size)
    drawn = first_past(member_weight, items, 0, candidates.size, uniform(rng, turn, total))
    return candidates.items[drawn], member_weight(items, drawn), total
