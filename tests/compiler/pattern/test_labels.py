import dataclasses
import math
import pickle
import random

import networkx as nx
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from scalegpm_compiler.pattern import (
    Pattern,
    automorphism_count,
    canonical,
    members,
    orbits,
    parse_pattern,
)
from scalegpm_compiler.pattern.symmetry import placement_count, placements
from tests import oracle

QUERIES = [oracle.random_query(seed) for seed in range(150)]


def form(spec):
    return canonical(parse_pattern(spec))[0]


@pytest.mark.parametrize(
    ("one", "other"),
    [
        ("a<-b", "b->a"),
        ("a<->b", "a->b b->a"),
        ("a->b a-b", "a->b"),
        ("a-b b!->a", "a->b a!<-b"),
        ("a-b-c a!->c c!->a", "a-b-c a!-c"),
        ("a-[x]->b a->b a-[x|y]-b", "a-[:x]->b"),
        ("a-b a!-[x]-b a!-[y]-b", "a-b a!-[y|x]-b"),
        ("a:x-b:7 b:7-c", "a : x b:'7' a--b--c"),
        ("a:\u201cT cell\u201d\u2013b", 'a:"T cell"-b'),
        ("Feed_Forward", "a->b->c a->c"),
        ("bifan", "c<-a->d<-b->c"),
    ],
)
def test_spellings_of_one_pattern_are_equal(one, other):
    assert parse_pattern(one) == parse_pattern(other)


@pytest.mark.parametrize(
    ("spec", "count"),
    [
        ("a:x-b-c-a", 2),
        ("a:x-b:x|y", 1),
        ("a:x|y-b:y|x", 2),
        ("a->b->c->a", 3),
        ("feed-forward", 1),
        ("bi-fan", 4),
        ("a<->b", 2),
        ("a-b-c a!->c", 1),
        ("induced a-b-c a!->c", 2),
        ("a->b->c a<-c b!->a", 1),
        ("induced a->b->c a<-c b!->a", 3),
        ("a-[p]-b-[p]-c-[q]-a", 2),
        (" ".join(f"hub->{leaf}:{leaf % 2}" for leaf in range(30)), math.factorial(15) ** 2),
    ],
)
def test_automorphisms_keep_labels_directions_and_absent_edges(spec, count):
    assert automorphism_count(parse_pattern(spec)) == count


def test_symmetry_agrees_with_brute_force():
    for seed, query in enumerate(QUERIES):
        pattern, names = parse_pattern(query.spec), query.vertices
        moves = {tuple(names.index(move[v]) for v in names) for move in oracle.symmetries(query)}
        assert automorphism_count(pattern) == len(moves), query.spec
        assert automorphism_count(canonical(pattern)[0]) == len(moves), query.spec
        for vertex, orbit in enumerate(orbits(pattern)):
            assert set(members(orbit)) == {move[vertex] for move in moves}
        chosen = random.Random(seed).getrandbits(pattern.size)
        found = placements(pattern, chosen)
        assert set(found) <= moves and len(found) == placement_count(pattern, chosen)
        images = [[tuple(one[v] for v in members(chosen)) for one in way] for way in (found, moves)]
        assert sorted(images[0]) == sorted(set(images[1]))


@pytest.mark.parametrize("graph", [nx.petersen_graph(), nx.hypercube_graph(4), nx.star_graph(5)])
def test_placing_every_vertex_lists_the_whole_group(graph):
    pattern = parse_pattern(graph)
    found = set(placements(pattern, (1 << pattern.size) - 1))
    assert len(found) == oracle.automorphisms(graph)
    assert all(pattern.renumbered(move) == pattern for move in found)


def test_a_form_ignores_numbering_and_the_text_of_vertex_labels():
    for seed, query in enumerate(QUERIES):
        rng, pattern = random.Random(seed), parse_pattern(query.spec)
        shuffled = pattern.renumbered(rng.sample(range(pattern.size), pattern.size))
        text = dict(zip("xyz", rng.sample("KLM", 3), strict=True))
        labels = tuple(tuple(sorted(map(text.get, each))) for each in shuffled.labels)
        shape, mapping = canonical(pattern)
        assert canonical(dataclasses.replace(shuffled, labels=labels))[0] == shape
        assert canonical(shape) == (shape, tuple(range(shape.size)))
        assert canonical(pattern.renumbered(mapping))[0] == shape
        assert canonical(shuffled, keep_labels=True)[0] == canonical(pattern, keep_labels=True)[0]
        assert not set("xyzpq") & set(shape.spec)


def test_a_form_with_its_labels_has_the_same_matches():
    graph = oracle.random_graph(0, vertices=9)
    for query in QUERIES[:60]:
        kept = canonical(parse_pattern(query.spec), keep_labels=True)[0]
        name = "abcde"
        links = [
            (one, oracle.Edge(name[one[0]], name[one[1]], one[2], one[3])) for one in kept.links
        ]
        edges = [oracle.Edge(name[u], name[v]) for u, v in kept.edges]
        absent = [oracle.Edge(name[u], name[v]) for u, v in kept.absent]
        again = oracle.Query(
            edges + [edge for link, edge in links if not link.absent],
            absent + [edge for link, edge in links if link.absent],
            dict(zip(name, kept.labels, strict=False)),
            kept.induced,
        )
        assert len(oracle.all_mappings(graph, again)) == len(oracle.all_mappings(graph, query))


def test_forms_tell_apart_what_counts_differently():
    assert form("induced a->b->c") == form("a->b->c a!-c b!->a c!->b") != form("a->b->c a!-c")
    assert form("induced feed-forward") != form("feed-forward")
    assert len({form(spec) for spec in ("a-b", "a:x-b", "a:x-b:x", "a:x-b:y", "a-[x]-b")}) == 5


def test_a_spec_reads_back():
    for query in QUERIES:
        pattern = parse_pattern(query.spec)
        assert parse_pattern(pattern.spec) == pattern == pickle.loads(pickle.dumps(pattern))


@settings(deadline=None)
@given(st.text(min_size=1) | st.sampled_from(["KC-ab", "4-cycle", "a/b.txt", "#'\"\\", "x|y\n"]))
@example("\x1f")
@example("0\x1f0")
@example("x\x1fy")
def test_any_label_reads_back_from_one_line_that_a_shell_can_quote(label):
    pattern = Pattern(2, ((0, 1),), labels=((label,), ()), links=((0, 1, True, (label,), False),))
    assert pattern.spec.isprintable() and "'" not in pattern.spec
    again = parse_pattern(pattern.spec)
    assert again == pattern and not again.run_ons


def test_a_networkx_pattern_keeps_its_labels_and_directions():
    graph = nx.DiGraph([("a", "b", {"label": "owns"}), ("b", "c"), ("c", "b")])
    nx.set_node_attributes(graph, {"a": 7.0, "b": {"x", "y"}, "c": float("nan")}, "label")
    assert parse_pattern(graph) == parse_pattern("a:7-[owns]->b:x|y<->c")
