/* Calls every function of a kernel with the prefix `k`, and prints the answers as JSON.
 *
 * Its input is each array of a scalegpm_graph in turn, after its length in bytes. All memory is of
 * just the size that was asked for, so a sanitizer sees any step past it.
 */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "kernel.h"

#define EXPECT(status, call) \
    if ((call) != (status)) return fprintf(stderr, "line %d: not %s\n", __LINE__, #status), 1

static void *next_array(int64_t width, int64_t *items) {
    int64_t bytes;
    if (fread(&bytes, sizeof bytes, 1, stdin) != 1) exit(2);
    void *array = bytes ? malloc((size_t)bytes) : NULL;
    if (bytes && fread(array, (size_t)bytes, 1, stdin) != 1) exit(2);
    *items = bytes / width;
    return array;
}

static void *dirty(size_t bytes) { return memset(malloc(bytes), 0x5A, bytes); }

static void print_result(const char *name, const scalegpm_result *result) {
    char count[SCALEGPM_TEXT_SIZE], low[SCALEGPM_TEXT_SIZE], high[SCALEGPM_TEXT_SIZE];
    printf("\"%s\": [%s, %s, %s],\n", name, scalegpm_to_text(&result->count, count),
           scalegpm_to_text(&result->low, low), scalegpm_to_text(&result->high, high));
}

static int print_match(void *seen, const int32_t *match) {
    printf("%s", ++*(int64_t *)seen > 1 ? "," : "");
    for (int at = 0; at < k_VERTICES; at++) printf("%c%d", at ? ',' : '[', match[at]);
    return printf("]") < 0;
}

static int stop_at_first(void *seen, const int32_t *match) {
    (void)match;
    return ++*(int64_t *)seen > 0;
}

/* Cancels if the share falls. */
static int rises(void *last, double done) {
    int falls = done < *(double *)last - 1e-9;
    *(double *)last = done;
    return falls;
}

int main(void) {
    scalegpm_graph graph = {.size = sizeof graph};
    int64_t items, of_vertices, of_edges, seen = 0, cancel = 0;
    void *arrays[8];
    graph.indptr = arrays[0] = next_array(8, &items);
    graph.vertices = items - 1;
    graph.indices = arrays[1] = next_array(4, &graph.entries);
    graph.labels = arrays[2] = next_array(4, &items);
    graph.edge_labels = arrays[3] = next_array(4, &items);
    graph.in_indptr = arrays[4] = next_array(8, &items);
    graph.in_indices = arrays[5] = next_array(4, &items);
    graph.vertex_values = arrays[6] = next_array(8, &of_vertices);
    graph.edge_values = arrays[7] = next_array(8, &of_edges);
    graph.vertex_columns = of_vertices / graph.vertices;
    graph.edge_columns = of_edges / graph.entries;

    size_t bytes;
    EXPECT(SCALEGPM_OK, k_prepared_size(&graph, &bytes));
    void *prepared = dirty(bytes);
    EXPECT(SCALEGPM_OK, k_prepare(&graph, prepared, bytes));
    for (int at = 0; at < 8; at++) free(arrays[at]);
    if (k_workspace_size(prepared, &bytes) == SCALEGPM_MISSING_DATA) {
        free(prepared);
        return printf("\"missing data\"\n") < 0;
    }
    void *memory = dirty(bytes);

    scalegpm_result result = {.size = sizeof result};
    printf("{");
    EXPECT(SCALEGPM_OK, k_count(prepared, memory, bytes, &result));
    print_result("count", &result);

    const int64_t cuts[] = {0, 1, 1500, SCALEGPM_UNITS};
    scalegpm_work ranges[3];
    scalegpm_part parts[4];
    for (int at = 0; at < 3; at++) {
        double last = 0;
        ranges[at] = (scalegpm_work){sizeof *ranges, cuts[at], cuts[at + 1], &cancel, rises, &last};
        EXPECT(SCALEGPM_OK, k_count_range(prepared, &ranges[at], memory, bytes, &parts[2 - at]));
        EXPECT(1, last > 0.999 && last <= 1);
        ranges[at].progress = NULL;
    }
    parts[3] = parts[1];
    EXPECT(SCALEGPM_INCOMPLETE, k_merge(parts, 0, &result));
    EXPECT(SCALEGPM_INCOMPLETE, k_merge(parts, 2, &result));
    EXPECT(SCALEGPM_INCOMPLETE, k_merge(parts, 4, &result));
    EXPECT(SCALEGPM_OK, k_merge(parts, 3, &result));
    print_result("merged", &result);

    scalegpm_options options = {.size = sizeof options, .error = 0.1, .confidence = 0.9999};
    options.max_samples = 400000;
    EXPECT(SCALEGPM_OK, k_estimate(prepared, &options, memory, bytes, &result));
    print_result("estimate", &result);

    int64_t cells = k_ORBITS * graph.vertices, *counts = calloc((size_t)cells, sizeof *counts);
    printf("\"matches\": [");
    for (int at = 0; at < 3; at++) {
        EXPECT(SCALEGPM_OK, k_each_match(prepared, &ranges[at], memory, bytes, print_match, &seen));
        EXPECT(SCALEGPM_OK, k_count_per_vertex(prepared, &ranges[at], memory, bytes, counts));
    }
    printf("],\n\"per_vertex\": ");
    for (int64_t at = 0; at < cells; at++) printf("%c%lld", at ? ',' : '[', (long long)counts[at]);
    printf("],\n");
    if (seen) {
        seen = 0;
        EXPECT(SCALEGPM_CANCELLED, k_each_match(prepared, NULL, memory, bytes, stop_at_first, &seen));
        EXPECT(1, seen);
    }

    scalegpm_cancel(options.cancel = &cancel);
    EXPECT(SCALEGPM_CANCELLED, k_count_range(prepared, &ranges[2], memory, bytes, &parts[0]));
    EXPECT(SCALEGPM_INCOMPLETE, k_merge(parts, 3, &result));
    EXPECT(SCALEGPM_CANCELLED, k_estimate(prepared, &options, memory, bytes, &result));
    print_result("cancelled", &result);
    ranges[0].end = SCALEGPM_UNITS + 1;
    EXPECT(SCALEGPM_BAD_OPTION, k_count_range(prepared, &ranges[0], memory, bytes, &parts[0]));
    EXPECT(SCALEGPM_BAD_ARGUMENT, k_each_match(prepared, NULL, memory, bytes, NULL, NULL));
    printf("\"orbits\": %d}\n", k_ORBITS);
    free(counts);
    free(memory);
    free(prepared);
    return 0;
}
