#undef min
INLINE i64 min(i64 one, i64 other) {
    return one < other ? one : other;
}


#undef max
INLINE i64 max(i64 one, i64 other) {
    return one > other ? one : other;
}


INLINE i64 either(bool test, i64 one, i64 other) {
    return test ? one : other;
}


INLINE i64 magnitude(i64 number) {
    return number < 0 ? -number : number;
}


INLINE i64 popcount(u64 word) {
#ifdef __GNUC__
    return __builtin_popcountll(word);
#else
    i64 bits = 0;
    for (; word; word &= word - 1) bits++;
    return bits;
#endif
}


/* Its place, in a word that is not 0. */
INLINE i64 lowest_bit(u64 word) {
#ifdef __GNUC__
    return __builtin_ctzll(word);
#else
    i64 place = 0;
    for (; !(word & 1); word >>= 1) place++;
    return place;
#endif
}


/* Starts to bring `items[index]` into the CPU's cache. It may lie past the end. */
#ifndef __GNUC__
#define prefetch(items, index) ((void)(items), (void)(index))
#else
#define prefetch(items, index) \
    __builtin_prefetch((void *)((uintptr_t)(items) + (uintptr_t)(index) * sizeof *(items)))
#endif


#define stay_apart() ((void)0)


INLINE bool is_aligned(const void *items) {
    return items && (uintptr_t)items % sizeof items == 0;
}


/* Reads a flag that another thread may set, anew each time. */
INLINE bool is_raised(i64 *flag) {
    return scalegpm_is_cancelled(flag);
}


INLINE void raise_flag(i64 *flag) {
    scalegpm_cancel(flag);
}


/* Where a loop over the candidates begins and ends. Once the run is stopped, loops drain. */
INLINE i32 *each(Graph graph, Candidates candidates, i32 **end) {
    *end = candidates.items + (is_raised(graph.stop) ? 0 : candidates.size);
    return candidates.items;
}


#define FOR_EACH(vertex, graph, ...) \
    for (i32 *vertex##_end, *vertex##_at = each(graph, __VA_ARGS__, &vertex##_end), vertex; \
         vertex##_at < vertex##_end && (vertex = *vertex##_at) >= 0; vertex##_at++)


/* Whether the host's function asks to stop. */
INLINE bool tell_progress(i64 function, i64 context, f64 done) {
    return ((scalegpm_progress)(uintptr_t)function)((void *)(uintptr_t)context, done) != 0;
}


INLINE bool tell_match(i64 function, i64 context, i32 *match) {
    return ((scalegpm_visitor)(uintptr_t)function)((void *)(uintptr_t)context, match) != 0;
}


INLINE void copy_block(i32 *items, i32 *out) {
    for (i64 step = 0; step < 16; step++) out[step] = items[step];
}


/* These three take the first `size` of a block. */
INLINE i64 add_block(i32 *items, i64 size, i32 *out) {
    i32 total = 0;
    for (i64 step = 0; step < size && step < 16; step++) {
        out[step] += items[step];
        total += items[step];
    }
    return total;
}


INLINE i64 count_below(i32 *items, i64 size, i32 bound) {
    i64 found = 0;
    for (i64 step = 0; step < size && step < 16; step++) found += items[step] < bound;
    return found;
}


INLINE i64 count_at_most(f64 *reals, i64 size, f64 target) {
    i64 found = 0;
    for (i64 step = 0; step < size && step < 16; step++) found += reals[step] <= target;
    return found;
}


INLINE void add_pair(f64 *reals, f64 one, f64 other) {
    reals[0] += one;
    reals[1] += other;
}


/* How many vertices one instruction compares. */
#if defined(__AVX512F__)
#include <immintrin.h>
#define LANES 16
#elif defined(__AVX2__) && defined(__BMI2__) && defined(__x86_64__)
#include <immintrin.h>
#define LANES 8
#else
#define LANES 1
#endif


/* Compares two blocks, all pairs at once. Counts the matches, and stores any at `out[at]`. */
INLINE i64 match_blocks(i32 *left, i64 left_size, i32 *right, i64 right_size, i32 *out, i64 at) {
#if LANES == 16
    __mmask16 our_lanes = (__mmask16)((1u << min(left_size, 16)) - 1), found = 0;
    __mmask16 their_lanes = (__mmask16)((1u << min(right_size, 16)) - 1);
    __m512i ours = _mm512_mask_loadu_epi32(_mm512_set1_epi32(-1), our_lanes, left);
    __m512i theirs = _mm512_mask_loadu_epi32(_mm512_set1_epi32(-2), their_lanes, right);
#if defined(__AVX512VP2INTERSECT__) && !defined(__tigerlake__) /* Intel's is slow. */
    _mm512_2intersect_epi32(ours, theirs, &found, &their_lanes);
#else
    for (int turn = 0; turn < 4; turn++, theirs = _mm512_alignr_epi32(theirs, theirs, 4)) {
        found |= _mm512_cmpeq_epi32_mask(ours, theirs)
                | _mm512_cmpeq_epi32_mask(ours, _mm512_shuffle_epi32(theirs, _MM_PERM_CDAB))
                | _mm512_cmpeq_epi32_mask(ours, _mm512_shuffle_epi32(theirs, _MM_PERM_BADC))
                | _mm512_cmpeq_epi32_mask(ours, _mm512_shuffle_epi32(theirs, _MM_PERM_ABCD));
    }
#endif
    if (out) _mm512_storeu_si512(out + at, _mm512_maskz_compress_epi32(found, ours));
    return popcount(found);
#elif LANES == 8
    __m256i lanes = _mm256_setr_epi32(0, 1, 2, 3, 4, 5, 6, 7), equal = _mm256_setzero_si256();
    __m256i our_lanes = _mm256_cmpgt_epi32(_mm256_set1_epi32((int)left_size), lanes);
    __m256i their_lanes = _mm256_cmpgt_epi32(_mm256_set1_epi32((int)right_size), lanes);
    __m256i ours = _mm256_maskload_epi32(left, our_lanes);
    __m256i theirs = _mm256_blendv_epi8(
            _mm256_set1_epi32(-1), _mm256_maskload_epi32(right, their_lanes), their_lanes);
    for (int turn = 0; turn < 2; turn++, theirs = _mm256_permute2x128_si256(theirs, theirs, 1)) {
        equal = _mm256_or_si256(equal, _mm256_cmpeq_epi32(ours, theirs));
        equal = _mm256_or_si256(equal, _mm256_cmpeq_epi32(ours, _mm256_shuffle_epi32(theirs, 0xB1)));
        equal = _mm256_or_si256(equal, _mm256_cmpeq_epi32(ours, _mm256_shuffle_epi32(theirs, 0x4E)));
        equal = _mm256_or_si256(equal, _mm256_cmpeq_epi32(ours, _mm256_shuffle_epi32(theirs, 0x1B)));
    }
    u64 found = (u64)_mm256_movemask_ps(_mm256_castsi256_ps(_mm256_and_si256(equal, our_lanes)));
    if (out) {
        /* A byte for each lane that was found, with its number. */
        u64 bytes = _pext_u64(0x0706050403020100, _pdep_u64(found, 0x0101010101010101) * 0xFF);
        __m256i order = _mm256_cvtepu8_epi32(_mm_cvtsi64_si128((i64)bytes));
        _mm256_storeu_si256((__m256i *)(out + at), _mm256_permutevar8x32_epi32(ours, order));
    }
    return popcount(found);
#else
    (void)left_size;
    (void)right_size;
    if (out) out[at] = *left;
    return *left == *right;
#endif
}
