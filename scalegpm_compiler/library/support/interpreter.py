"""Runs any kernel from its table, so that a new pattern need not wait for a compile.

It calls the frames and functions that the compiled kernel would, in the same order. So the two give
the same counts and the same samples, and one can take over from the other.
"""

import numpy as np

from scalegpm_compiler.library.arc_weights import (
    begin_arcs,
    find_arc,
    multiply_arcs,
    no_table,
    note_reverses,
    sum_arcs,
    sum_walks,
    transpose_arcs,
)
from scalegpm_compiler.library.batches import (
    begins_batch,
    draw_ahead,
    draw_arcs_ahead,
    drawn_ahead,
    drawn_arc,
)
from scalegpm_compiler.library.beams import branch, open_beam, sample_beams
from scalegpm_compiler.library.candidates import (
    candidate_range,
    fitting_candidates,
    keep_suited,
    meet,
    place_of,
    stored_row,
)
from scalegpm_compiler.library.codegrees import (
    clear_codegrees,
    codegree,
    fill_codegrees,
    open_codegrees,
)
from scalegpm_compiler.library.common_draws import draw_common
from scalegpm_compiler.library.counting import (
    count_by_root,
    count_in_units,
    has_work_left,
    is_first_part,
    list_by_root,
    resume,
    take_partner,
    take_share,
    visit,
)
from scalegpm_compiler.library.draws import (
    arc_count,
    draw_arc,
    draw_free,
    draw_from,
    draw_neighbour,
    gather,
    gather_two,
    longest_row,
    share_of,
    target_of,
    weight_of,
)
from scalegpm_compiler.library.ear_draws import count_ears, draw_ear, weigh_fars
from scalegpm_compiler.library.ear_passes import (
    add_ears,
    add_even_ears,
    add_mirrored_ears,
    is_own_top,
    join_ears,
    join_even_ears,
    lane,
)
from scalegpm_compiler.library.ear_tries import try_ears_ahead
from scalegpm_compiler.library.events import (
    begin_index,
    between,
    closable,
    closing,
    count_to,
    draw_event,
    event_room,
    event_totals,
    event_weight,
    events_of,
    events_weight,
    first_later,
    first_tied,
    from_head,
    from_tail,
    head,
    keep_weight,
    last_event,
    narrow,
    open_events,
    phase_end,
    phase_of,
    root_events,
    row_of,
    tail,
    window_end,
    window_start,
)
from scalegpm_compiler.library.graph import (
    Candidates,
    charge,
    degree,
    highest_vertex,
    is_raised,
    neighbours,
    neighbours_above,
    neighbours_below,
    open_graph,
    scratch_reals,
    scratch_row,
    scratch_table,
    shared_table,
    source_of,
    with_rows,
)
from scalegpm_compiler.library.hooks import add_real, hooked_odds, mix_roots, score_of, total_score
from scalegpm_compiler.library.long_rows import (
    draw_fitting,
    intersect_if_short,
    size_of,
    size_within,
)
from scalegpm_compiler.library.mapping import emit, mapped, note, passes_so_far, satisfies, without
from scalegpm_compiler.library.memos import (
    recall,
    recall_pair,
    remember,
    remember_pair,
    shared_memo,
)
from scalegpm_compiler.library.parts import candidate_weight, draw_candidate, part_weight
from scalegpm_compiler.library.piece_draws import (
    draw_by_odds,
    draw_row_arc,
    drawn_vertex,
    member,
    row_total,
)
from scalegpm_compiler.library.prelude import (
    address_of,
    advance,
    at,
    entry,
    inlined,
    native,
    pointer,
    stay_apart,
)
from scalegpm_compiler.library.random_stream import uniform
from scalegpm_compiler.library.sampling import (
    accumulate_roots,
    run_stage,
    sample_by_root,
    sample_rows,
    sample_walks,
)
from scalegpm_compiler.library.sets import (
    above,
    adjacent,
    below,
    intersect,
    intersect_count,
    subtract,
    subtract_count,
)
from scalegpm_compiler.library.sums import (
    draw_in_row,
    given_words,
    open_relation,
    put_word,
    word_at,
)
from scalegpm_compiler.library.tally import (
    add,
    add_choices,
    add_product,
    begin_product,
    open_tally,
    times,
    times_choices,
)
from scalegpm_compiler.library.triangle_passes import count_triangles, weigh_triangles
from scalegpm_compiler.library.views import detached, has_arc, open_view
from scalegpm_compiler.library.walks import (
    forget_walks,
    reached,
    reached_rows,
    spread,
    spread_rows,
    stamp_rows,
    stamped_walks,
    walks_to,
)
from scalegpm_runtime.abi.convention import Job, Slot
from scalegpm_runtime.abi.instructions import INSTRUCTION_WORDS, Header, Op


@inlined
def open_table(graph):
    return pointer(graph.arrays[Slot.TABLE], np.int64)


@inlined
def operands(table, step):
    out, a, b = advance(table, step[1]), advance(table, step[2]), advance(table, step[3])
    c, d = advance(table, step[4]), advance(table, step[5])
    return out, a, b, c, d, advance(table, step[6]), advance(table, step[7])


@inlined
def vertex(register):
    return np.int32(register[0])


@inlined
def real(register):
    return pointer(register, np.float64)


@inlined
def reals(register):
    return at(register[0], np.float64)


@inlined
def words(register):
    return at(register[0], np.int64)


@inlined
def members(register):
    return Candidates(at(register[0], np.int32), register[1], register[2])


@inlined
def put(register, candidates):
    register[0], register[1] = address_of(candidates.items), candidates.size
    register[2] = candidates.owner


@inlined
def view(graph, register):
    offsets, targets = at(register[0], np.int64), at(register[1], np.int32)
    uppers, hub_rows = at(register[2], np.int64), at(register[3], np.uint64)
    return with_rows(graph, offsets, targets, uppers, hub_rows, register[4])


@inlined
def put_view(register, graph):
    register[0], register[1] = address_of(graph.offsets), address_of(graph.targets)
    register[2], register[3] = address_of(graph.uppers), address_of(graph.hub_rows)
    register[4] = graph.first_hub


@inlined
def compute(op, out, a, b, c):
    if op == Op.MOVE:
        out[0] = a[0]
    elif op == Op.LOAD:
        real(out)[0] = reals(a)[b[0]]
    elif op == Op.STORE:
        reals(a)[b[0]] = real(c)[0]
    elif op == Op.PLUS:
        out[0] = a[0] + b[0]
    elif op == Op.MINUS:
        out[0] = a[0] - b[0]
    elif op == Op.PRODUCT:
        out[0] = a[0] * b[0]
    elif op == Op.QUOTIENT:
        out[0] = a[0] // b[0]
    elif op == Op.BOTH:
        out[0] = a[0] & b[0]
    elif op == Op.LESS:
        out[0] = a[0] < b[0]
    elif op == Op.AT_MOST:
        out[0] = a[0] <= b[0]
    elif op == Op.EQUAL:
        out[0] = a[0] == b[0]
    elif op == Op.LEAST:
        out[0] = min(a[0], b[0])
    elif op == Op.MOST:
        out[0] = max(a[0], b[0])
    elif op == Op.TO_REAL:
        real(out)[0] = a[0]
    elif op == Op.REAL_PLUS:
        real(out)[0] = real(a)[0] + real(b)[0]
    elif op == Op.REAL_PRODUCT:
        real(out)[0] = real(a)[0] * real(b)[0]
    elif op == Op.REAL_QUOTIENT:
        real(out)[0] = real(a)[0] / real(b)[0]
    else:
        return False
    return True


@inlined
def power_sum(graph, table, each, power, number_of):
    total, items = np.int64(0), at(each[0], np.int32)
    for index in range((each[1] - each[0]) >> 2):
        number = np.int64(number_of(graph, table, items[index]))
        total += number * (number if power > 1 else 1) * (number if power > 2 else 1)
    return total


@inlined
def degree_in(graph, table, vertex):
    return degree(view(graph, table), vertex)


@inlined
def codegree_in(graph, table, vertex):
    return codegree(at(table[0], np.int32), vertex)


@inlined
def walks_in(graph, table, vertex):
    return walks_to(at(table[0], np.int64), vertex)


@inlined
def search(graph, op, out, a, b, c, d, e):
    """The operations of inner loops."""
    if op == Op.SUM_DEGREE:
        out[0] += power_sum(graph, a, b, c[0], degree_in)
    elif op == Op.SUM_CODEGREE:
        out[0] += power_sum(graph, a, b, c[0], codegree_in)
    elif op == Op.SUM_WALKS_TO:
        out[0] += power_sum(graph, a, b, c[0], walks_in)
    elif op == Op.EACH:
        out[0], out[1] = b[0], b[0] + (0 if is_raised(graph.stop) else 4 * b[1])
    elif op == Op.NEIGHBOURS:
        put(out, neighbours(view(graph, a), vertex(b)))
    elif op == Op.NEIGHBOURS_ABOVE:
        put(out, neighbours_above(view(graph, a), vertex(b)))
    elif op == Op.NEIGHBOURS_BELOW:
        put(out, neighbours_below(view(graph, a), vertex(b)))
    elif op == Op.DEGREE:
        out[0] = degree(view(graph, a), vertex(b))
    elif op == Op.ABOVE:
        put(out, above(members(a), vertex(b)))
    elif op == Op.BELOW:
        put(out, below(members(a), vertex(b)))
    elif op == Op.INTERSECT:
        put(out, intersect(view(graph, a), members(b), vertex(c), at(d[0], np.int32)))
    elif op == Op.INTERSECT_COUNT:
        out[0] = intersect_count(view(graph, a), members(b), vertex(c))
    elif op == Op.SUBTRACT:
        put(out, subtract(view(graph, a), members(b), vertex(c), at(d[0], np.int32)))
    elif op == Op.SUBTRACT_COUNT:
        out[0] = subtract_count(view(graph, a), members(b), vertex(c))
    elif op == Op.DETACHED:
        put(out, detached(members(a)))
    elif op == Op.ADJACENT:
        out[0] = adjacent(graph, vertex(b), vertex(c))
    elif op == Op.HAS_ARC:
        out[0] = has_arc(view(graph, a), vertex(b), vertex(c))
    elif op == Op.STORED_ROW:
        put(out, stored_row(graph, b[0], c[0], vertex(d)))
    elif op == Op.FITTING_CANDIDATES:
        put(out, fitting_candidates(graph, b[0], c[0], d[0], at(e[0], np.int32)))
    elif op == Op.MEET:
        put(out, meet(graph, members(b), members(c), at(d[0], np.int32)))
    elif op == Op.WITHOUT:
        put(out, without(graph, members(b), c[0], at(d[0], np.int32)))
    elif op == Op.NOTE:
        note(graph, b[0], vertex(c))
    elif op == Op.MAPPED:
        out[0] = mapped(graph, b[0])
    elif op == Op.PLACE_OF:
        out[0] = place_of(graph, b[0], vertex(c))
    elif op == Op.TAKE_SHARE:
        put(out, take_share(graph, members(b)))
    elif op == Op.IS_FIRST_PART:
        out[0] = is_first_part(graph)
    elif op == Op.ADD:
        add(at(a[0], np.uint64), b[0])
    elif op == Op.CODEGREE:
        out[0] = codegree(at(a[0], np.int32), vertex(b))
    elif op == Op.WALKS_TO:
        out[0] = walks_to(at(a[0], np.int64), vertex(b))
    elif op == Op.STAMPED_WALKS:
        out[0] = stamped_walks(graph, at(b[0], np.int64), vertex(c))
    elif op == Op.SPREAD:
        spread(graph, at(b[0], np.int64), members(c), d[0])
    elif op == Op.RECALL:
        out[0] = recall(at(a[0], np.int64), vertex(b))
    elif op == Op.RECALL_PAIR:
        out[0] = recall_pair(at(a[0], np.int64), vertex(b), vertex(c))
    elif op == Op.CHARGE:
        charge(graph, b[0])
    elif op == Op.UNIFORM:
        real(out)[0] = uniform(np.uint64(a[0]), b[0], real(c)[0])
    else:
        return False
    return True


@inlined
def reduce(graph, table, step):
    op = step[0]
    out, a, b, c, d, e, f = operands(table, step)
    if op == Op.ADD_CHOICES:
        add_choices(at(a[0], np.uint64), b[0], c[0])
    elif op == Op.BEGIN_PRODUCT:
        begin_product(at(a[0], np.uint64))
    elif op == Op.TIMES:
        times(at(a[0], np.uint64), b[0])
    elif op == Op.TIMES_CHOICES:
        times_choices(at(a[0], np.uint64), b[0], c[0])
    elif op == Op.ADD_PRODUCT:
        add_product(at(a[0], np.uint64))
    elif op == Op.KEEP_SUITED:
        put(out, keep_suited(graph, members(b), c[0], d[0], vertex(e), at(f[0], np.int32)))
    elif op == Op.SATISFIES:
        out[0] = satisfies(graph, at(b[0], np.int64))
    elif op == Op.PASSES_SO_FAR:
        out[0] = passes_so_far(graph, at(b[0], np.int64), c[0], d[0])
    elif op == Op.HAS_WORK_LEFT:
        out[0] = has_work_left(graph)
    elif op == Op.TAKE_PARTNER:
        put(out, take_partner(graph, members(b)))
    elif op == Op.VISIT:
        out[0] = visit(graph, b[0], vertex(c))
    elif op == Op.RESUME:
        put(out, resume(graph, b[0], members(c)))
    elif op == Op.EMIT:
        emit(graph, b[0])
    elif op == Op.FILL_CODEGREES:
        out[0] = fill_codegrees(graph, vertex(b), at(c[0], np.int32))
    elif op == Op.CLEAR_CODEGREES:
        clear_codegrees(graph, vertex(b), at(c[0], np.int32), d[0])
    elif op == Op.SPREAD_ROWS:
        out[0] = spread_rows(graph, at(b[0], np.int64), members(c), at(d[0], np.int64), vertex(e))
    elif op == Op.STAMP_ROWS:
        out[0] = stamp_rows(graph, at(b[0], np.int64), members(c), at(d[0], np.int64), vertex(e))
    elif op == Op.REACHED:
        put(out, reached(graph, at(b[0], np.int64)))
    elif op == Op.REACHED_ROWS:
        put(out, reached_rows(graph, at(b[0], np.int64)))
    elif op == Op.FORGET_WALKS:
        forget_walks(graph, at(b[0], np.int64))
    elif op == Op.WORD_AT:
        out[0] = word_at(at(a[0], np.int64), b[0])
    elif op == Op.PUT_WORD:
        put_word(at(a[0], np.int64), b[0], c[0])
    elif op == Op.REMEMBER:
        remember(graph, at(b[0], np.int64), vertex(c), d[0])
    elif op == Op.REMEMBER_PAIR:
        remember_pair(graph, at(b[0], np.int64), vertex(c), vertex(d), e[0])
    else:
        return False
    return True


@inlined
def draw(graph, table, step):
    op = step[0]
    out, a, b, c, d, e, f = operands(table, step)
    if op == Op.WEIGHT_OF:
        real(out)[0] = weight_of(graph, members(b), reals(c))
    elif op == Op.SHARE_OF:
        real(out)[0] = share_of(real(a)[0], b[0])
    elif op == Op.DRAW_FROM:
        out[0] = draw_from(graph, members(b), reals(c), real(d)[0])
    elif op == Op.DRAW_NEIGHBOUR:
        out[0] = draw_neighbour(view(graph, a), vertex(b), reals(c), reals(d), real(e)[0])
    elif op == Op.BEGINS_BATCH:
        out[0] = begins_batch(graph)
    elif op == Op.DRAW_AHEAD:
        tables = reals(e), reals(f), reals(advance(table, step[8]))
        draw_ahead(view(graph, a), b[0], c[0], d[0], *tables)
    elif op == Op.DRAWN_AHEAD:
        out[0] = drawn_ahead(view(graph, a), vertex(b), reals(c), reals(d), real(e)[0], f[0])
    elif op == Op.DRAW_IN_ROW:
        out[0] = draw_in_row(view(graph, a), vertex(b), reals(c), real(d)[0])
    elif op == Op.DRAW_FREE:
        out[0] = draw_free(graph, members(b), c[0], d[0], real(e)[0])
    elif op == Op.CANDIDATE_WEIGHT:
        real(out)[0] = candidate_weight(graph, b[0], vertex(c))
    elif op == Op.PART_WEIGHT:
        real(out)[0] = part_weight(graph, b[0])
    elif op == Op.DRAW_CANDIDATE:
        real(out)[0] = draw_candidate(graph, b[0], members(c), np.uint64(d[0]), e[0], reals(f))
    elif op == Op.BRANCH:
        branch(graph, b[0], members(c), reals(d))
    elif op == Op.DRAW_ARC:
        out[0] = draw_arc(view(graph, a), np.uint64(b[0]))
    elif op == Op.ARC_COUNT:
        out[0] = arc_count(view(graph, a))
    elif op == Op.SOURCE_OF:
        out[0] = source_of(view(graph, a), b[0])
    elif op == Op.TARGET_OF:
        out[0] = target_of(view(graph, a), b[0])
    elif op == Op.GATHER:
        gather(
            view(graph, a),
            vertex(b),
            reals(c),
            reals(d),
            reals(e),
        )
    elif op == Op.HIGHEST_VERTEX:
        out[0] = highest_vertex(graph)
    else:
        return False
    return True


@inlined
def events(graph, table, step):
    """The rows of a multigraph."""
    op = step[0]
    out, a, b, c, d, e, f = operands(table, step)
    if op == Op.TAIL:
        out[0] = tail(graph, b[0])
    elif op == Op.HEAD:
        out[0] = head(graph, b[0])
    elif op == Op.ROW_OF:
        out[0] = row_of(graph, b[0])
    elif op == Op.FIRST_TIED:
        out[0] = first_tied(graph, b[0])
    elif op == Op.FIRST_LATER:
        out[0] = first_later(graph, b[0])
    elif op == Op.WINDOW_START:
        out[0] = window_start(graph, b[0])
    elif op == Op.WINDOW_END:
        out[0] = window_end(graph, b[0])
    elif op == Op.PHASE_OF:
        out[0] = phase_of(graph, b[0])
    elif op == Op.PHASE_END:
        out[0] = phase_end(graph, b[0], c[0])
    elif op == Op.LAST_EVENT:
        out[0] = last_event(members(a))
    elif op == Op.NARROW:
        put(out, narrow(members(a), b[0], c[0]))
    elif op == Op.FROM_TAIL:
        put(out, from_tail(graph, words(b), c[0], d[0], e[0]))
    elif op == Op.FROM_HEAD:
        put(out, from_head(graph, words(b), c[0], d[0], e[0]))
    elif op == Op.BETWEEN:
        put(out, between(graph, words(b), vertex(c), vertex(d), e[0], f[0]))
    elif op == Op.CLOSING:
        high = table[step[8]]
        put(out, closing(graph, words(b), words(c), members(d), vertex(e), f[0], high))
    elif op == Op.CLOSABLE:
        is_earlier, room = table[step[8]], at(table[step[9]], np.int32)
        closers = words(d), words(e), members(f)
        put(out, closable(graph, words(b), members(c), *closers, is_earlier, room))
    elif op == Op.EVENT_ROOM:
        out[0] = address_of(event_room(graph, words(b), c[0]))
    elif op == Op.BEGIN_INDEX:
        begin_index(words(a), members(b))
    elif op == Op.COUNT_TO:
        out[0] = count_to(graph, words(b), members(c), vertex(d))
    elif op == Op.ROOT_EVENTS:
        put(out, root_events(graph, words(b), vertex(c)))
    elif op == Op.EVENTS_OF:
        put(out, events_of(words(a), vertex(b)))
    elif op == Op.KEEP_WEIGHT:
        keep_weight(words(a), reals(b), c[0], real(d)[0])
    elif op == Op.EVENT_WEIGHT:
        real(out)[0] = event_weight(words(a), reals(b), members(c), d[0])
    elif op == Op.EVENTS_WEIGHT:
        real(out)[0] = events_weight(words(a), reals(b), members(c))
    elif op == Op.DRAW_EVENT:
        out[0] = draw_event(words(a), reals(b), members(c), real(d)[0])
    elif op == Op.OPEN_EVENTS:
        out[0] = address_of(open_events(graph, b[0]))
    elif op == Op.EVENT_TOTALS:
        out[0] = address_of(event_totals(graph, b[0], c[0], d[0]))
    else:
        return False
    return True


@native
def pieces(graph, table, step):
    """The weights and the draws of triangles and ears."""
    op = step[0]
    out, a, b, c, d, e, f = operands(table, step)
    g, h, i = advance(table, step[8]), advance(table, step[9]), advance(table, step[10])
    j, k, last = advance(table, step[11]), advance(table, step[12]), advance(table, step[13])
    if op == Op.ROW_TOTAL:
        real(out)[0] = row_total(graph, vertex(b), reals(c))
    elif op == Op.DRAW_ROW_ARC:
        out[0] = draw_row_arc(graph, vertex(b), reals(c), real(d)[0])
    elif op == Op.GATHER_TWO:
        tables = reals(c), reals(d), reals(e), reals(f), reals(g), reals(h)
        gather_two(view(graph, a), vertex(b), *tables)
    elif op == Op.DRAW_ARCS_AHEAD:
        draw_arcs_ahead(graph, b[0], c[0], reals(d))
    elif op == Op.DRAWN_ARC:
        out[0] = drawn_arc(graph, vertex(b), reals(c), real(d)[0], e[0])
    elif op == Op.TRY_EARS_AHEAD:
        try_ears_ahead(graph, b[0], c[0], d[0], reals(e), reals(f), reals(g), reals(h), i[0])
    elif op == Op.DRAW_FITTING:
        sides = vertex(h), reals(i), vertex(j), reals(k)
        asked = np.uint64(b[0]), c[0], members(d), e[0], f[0], reals(g)
        real(out)[0] = draw_fitting(graph, *asked, *sides, reals(last))
    elif op == Op.DRAW_COMMON:
        asked = np.uint64(b[0]), c[0], members(d), e[0], f[0], reals(g)
        real(out)[0] = draw_common(graph, *asked, reals(h), reals(i))
    elif op == Op.INTERSECT_IF_SHORT:
        put(out, intersect_if_short(graph, members(b), vertex(c), d[0], at(e[0], np.int32)))
    elif op == Op.SIZE_OF:
        out[0] = size_of(graph, members(b), c[0])
    elif op == Op.SIZE_WITHIN:
        out[0] = size_within(graph, members(b), vertex(c), d[0])
    elif op == Op.DRAW_BY_ODDS:
        out[0] = draw_by_odds(members(a), reals(b), real(c)[0])
    elif op == Op.MEMBER:
        out[0] = member(members(a), b[0])
    elif op == Op.DRAW_EAR:
        tables = reals(i), reals(j), reals(k), reals(last)
        where = np.uint64(b[0]), c[0], members(d), members(e), vertex(f), vertex(g)
        real(out)[0] = draw_ear(graph, *where, real(h)[0], *tables, table[step[14]])
    elif op == Op.COUNT_EARS:
        sets = members(d), e[0], members(f), g[0], h[0]
        rest = vertex(i), vertex(j), real(k)[0], reals(last)
        real(out)[0] = count_ears(graph, np.uint64(b[0]), c[0], *sets, *rest)
    elif op == Op.WEIGH_FARS:
        real(out)[0] = weigh_fars(graph, members(b), vertex(c), vertex(d), reals(e), reals(f))
    elif op == Op.DRAWN_VERTEX:
        out[0] = drawn_vertex(graph, b[0])
    elif op == Op.FIND_ARC:
        out[0] = find_arc(view(graph, a), vertex(b), vertex(c))
    elif op == Op.BEGIN_ARCS:
        begin_arcs(graph, view(graph, b), vertex(c), d[0], reals(e), reals(f))
    elif op == Op.MULTIPLY_ARCS:
        multiply_arcs(graph, vertex(b), reals(c), reals(d))
    elif op == Op.TRANSPOSE_ARCS:
        transpose_arcs(graph, vertex(b), reals(c), reals(d))
    elif op == Op.SUM_ARCS:
        sum_arcs(graph, vertex(b), reals(c))
    elif op == Op.SUM_WALKS:
        sum_walks(graph, vertex(b), reals(c), reals(d), reals(e))
    elif op == Op.COUNT_TRIANGLES:
        count_triangles(graph, vertex(b), reals(c), reals(d), e[0], reals(f))
    elif op == Op.WEIGH_TRIANGLES:
        tables = reals(d), reals(e), reals(f), reals(g), reals(h), reals(i)
        weigh_triangles(graph, vertex(b), reals(c), *tables)
    elif op == Op.ADD_EARS:
        add_ears(graph, vertex(b), reals(c), reals(d), reals(e), reals(f), reals(g))
    elif op == Op.ADD_EVEN_EARS:
        add_even_ears(graph, vertex(b), at(c[0], np.int32), reals(d), reals(e))
    elif op == Op.NOTE_REVERSES:
        note_reverses(graph, vertex(b), at(c[0], np.int32), reals(d))
    elif op == Op.ADD_MIRRORED_EARS:
        add_mirrored_ears(graph, vertex(b), reals(c), reals(d), reals(e), reals(f), reals(g))
    elif op == Op.JOIN_EARS:
        join_ears(graph, vertex(b), c[0], reals(d), reals(e))
    elif op == Op.JOIN_EVEN_EARS:
        join_even_ears(graph, vertex(b), reals(c), reals(d))
    elif op == Op.LANE:
        out[0] = lane(graph)
    elif op == Op.IS_OWN_TOP:
        out[0] = is_own_top(graph, vertex(b))
    elif op == Op.NO_TABLE:
        out[0] = address_of(no_table(graph))
    elif op == Op.SCRATCH_REALS:
        out[0] = address_of(scratch_reals(graph, b[0], c[0]))
    else:
        return False
    return True


@inlined
def hooks(graph, table, step):
    op = step[0]
    out, _, b, c, d, e, f = operands(table, step)
    if op == Op.SCORE_OF:
        real(out)[0] = score_of(graph, b[0], c[0], d[0])
    elif op == Op.TOTAL_SCORE:
        real(out)[0] = total_score(graph, b[0], c[0], d[0], members(e))
    elif op == Op.ADD_REAL:
        add_real(graph, real(b)[0])
    elif op == Op.HOOKED_ODDS:
        odds, share = reals(advance(table, step[8])), real(advance(table, step[9]))[0]
        real(out)[0] = hooked_odds(graph, b[0], c[0], d[0], members(e), reals(f), odds, share)
    elif op == Op.MIX_ROOTS:
        mix_roots(graph, b[0], reals(c))
    else:
        return False
    return True


@inlined
def prepare(graph, table, step):
    op = step[0]
    out, _, b, c, d, e, _ = operands(table, step)
    if op == Op.OPEN_TALLY:
        out[0] = address_of(open_tally(graph))
    elif op == Op.SCRATCH_ROW:
        out[0] = address_of(scratch_row(graph, b[0]))
    elif op == Op.SCRATCH_TABLE:
        out[0] = address_of(scratch_table(graph, b[0], c[0]))
    elif op == Op.OPEN_CODEGREES:
        out[0] = address_of(open_codegrees(graph, b[0], c[0]))
    elif op == Op.SHARED_MEMO:
        out[0] = address_of(shared_memo(graph, b[0]))
    elif op == Op.SHARED_TABLE:
        out[0] = address_of(shared_table(graph, b[0], c[0], d[0]))
    elif op == Op.OPEN_VIEW:
        put_view(out, open_view(graph, b[0]))
    elif op == Op.OPEN_RELATION:
        put_view(out, open_relation(graph, b[0]))
    elif op == Op.GIVEN_WORDS or op == Op.GIVEN_REALS:
        out[0] = address_of(given_words(graph, b[0]))
    elif op == Op.OPEN_BEAM:
        open_beam(graph, at(b[0], np.int64), c[0], d[0], e[0])
    elif op == Op.VERTEX_RANGE:
        out[0], out[1] = graph.job[Job.CURSOR], graph.job[Job.END]
    elif op == Op.CANDIDATE_RANGE:
        put(out, candidate_range(graph, b[0]))
    elif op == Op.ACCUMULATE_ROOTS:
        real(out)[0] = accumulate_roots(graph, b[0])
    elif op == Op.LONGEST_ROW:
        out[0] = longest_row(graph, b[0])


@native
def run_rarer(arrays, job, step):
    """Apart from the loop, whose registers these would crowd."""
    stay_apart()
    graph = open_graph(arrays, job)
    table = open_table(graph)
    if not (
        draw(graph, table, step)
        or reduce(graph, table, step)
        or events(graph, table, step)
        or pieces(graph, table, step)
        or hooks(graph, table, step)
    ):
        prepare(graph, table, step)


@inlined
def target(table, step):
    return advance(table, step[INSTRUCTION_WORDS - 1])


@native
def run(graph, start):
    """From the instruction that the header's word `start` names, to a return."""
    table = open_table(graph)
    following = advance(table, table[start])
    while True:
        step, following = following, advance(following, INSTRUCTION_WORDS)
        op = step[0]
        # With every operand at hand, the tests of `op` become one jump through a table.
        out, a, b, c, d, e, _ = operands(table, step)
        if op == Op.RETURN:
            return real(a)[0]
        if op == Op.JUMP:
            following = target(table, step)
        elif op == Op.SWITCH:
            following = advance(following, a[0] * INSTRUCTION_WORDS)
        elif op == Op.NEXT:
            if a[0] < a[1]:
                out[0], a[0], following = at(a[0], np.int32)[0], a[0] + 4, target(table, step)
        elif op == Op.NEXT_NUMBER:
            if a[0] < a[1]:
                out[0], a[0], following = a[0], a[0] + 1, target(table, step)
        elif op == Op.GUARD_LESS:
            following = following if a[0] < b[0] else target(table, step)
        elif op == Op.GUARD_AT_MOST:
            following = following if a[0] <= b[0] else target(table, step)
        elif op == Op.GUARD_UNEQUAL:
            following = following if a[0] != b[0] else target(table, step)
        elif op == Op.GUARD_REAL_LESS:
            following = following if real(a)[0] < real(b)[0] else target(table, step)
        elif not (compute(op, out, a, b, c) or search(graph, op, out, a, b, c, d, e)):
            run_rarer(graph.arrays, graph.job, step)


@native
def begin(arrays, job):
    graph = open_graph(arrays, job)
    put_view(advance(open_table(graph), Header.GRAPH), graph)
    run(graph, Header.PROLOGUE)
    return open_table(graph)


@inlined
def from_root(graph, root):
    open_table(graph)[Header.PARAMETERS] = root
    run(graph, Header.BODY)


@inlined
def sample(graph, rng, walk, root, all_roots):
    parameters = advance(open_table(graph), Header.PARAMETERS)
    parameters[0], parameters[1], parameters[2], real(parameters)[3] = rng, walk, root, all_roots
    return run(graph, Header.BODY)


@inlined
def extend(graph, level, root):
    parameters = advance(open_table(graph), Header.PARAMETERS)
    parameters[0], parameters[1] = level, root
    return run(graph, Header.BODY)


@inlined
def weigh_stage(graph, stage):
    open_table(graph)[Header.PARAMETERS] = stage
    return run(graph, Header.STAGES)


@entry
def count_units(arrays, job):
    begin(arrays, job)
    return count_in_units(arrays, job, from_root)


@entry
def count_roots(arrays, job):
    begin(arrays, job)
    return count_by_root(arrays, job, from_root)


@entry
def list_matches(arrays, job):
    begin(arrays, job)
    return list_by_root(arrays, job, from_root)


@entry
def weigh(arrays, job):
    begin(arrays, job)
    return run_stage(arrays, job, weigh_stage)


@entry
def draw_samples(arrays, job):
    table = begin(arrays, job)
    if table[Header.IS_BEAM]:
        return sample_beams(arrays, job, extend)
    return sample_walks(arrays, job, sample, table[Header.ROOT_TABLES])


@entry
def sample_roots(arrays, job):
    return sample_by_root(arrays, job, sample, begin(arrays, job)[Header.ROOT_TABLES])


@entry
def draw_matches(arrays, job):
    return sample_rows(arrays, job, sample, begin(arrays, job)[Header.ROOT_TABLES])
