/* A host whose own threads share one count. It cancels the count part way, and then resumes it.
 *
 *     scalegpm compile house --emit c-source -o house
 *     cc -O3 -march=native -I. threaded_host.c house/kernel.c -pthread -lm -o threaded_host
 */
#include <pthread.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>

#include "house/kernel.h"

/* More ranges than threads, so that none waits long for another and a cancel loses little. */
enum { THREADS = 4, RANGES = 32, UNITS = SCALEGPM_UNITS / RANGES };

typedef struct {
    const void *prepared;
    scalegpm_part parts[RANGES];
    int is_done[RANGES];
    atomic_int next, finished;
    int64_t cancel;
    int patience; /* the ranges after which this host loses interest */
} shared_count;

static void check(int status) {
    if (status != SCALEGPM_OK) {
        fprintf(stderr, "%s\n", scalegpm_status_text(status));
        exit(1);
    }
}

/* A real host would move a progress bar, or look at a deadline. It can also call
 * scalegpm_cancel(&count->cancel) from another thread, or from a signal handler. */
static int has_had_enough(void *context, double done) {
    shared_count *count = context;
    return count->finished >= count->patience && done >= 0.5;
}

static void *work(void *context) {
    shared_count *count = context;
    size_t bytes;
    check(house_workspace_size(count->prepared, &bytes));
    void *workspace = malloc(bytes);
    scalegpm_work work = {.size = sizeof work, .cancel = &count->cancel,
                          .progress = has_had_enough, .context = count};
    for (int range; (range = count->next++) < RANGES;) {
        if (count->is_done[range]) continue;
        work.first = range * UNITS;
        work.end = work.first + UNITS;
        int status = house_count_range(count->prepared, &work, workspace, bytes,
                                       &count->parts[range]);
        if (status == SCALEGPM_CANCELLED) break;
        check(status);
        count->is_done[range] = 1;
        count->finished++;
    }
    free(workspace);
    return NULL;
}

static void run(shared_count *count, int patience) {
    pthread_t threads[THREADS];
    count->next = 0;
    count->cancel = 0;
    count->patience = patience;
    for (int one = 0; one < THREADS; one++)
        if (pthread_create(&threads[one], NULL, work, count)) exit(1);
    for (int one = 0; one < THREADS; one++) pthread_join(threads[one], NULL);

    scalegpm_result result = {.size = sizeof result};
    char text[SCALEGPM_TEXT_SIZE];
    printf("%d of %d ranges: ", count->finished, RANGES);
    if (house_merge(count->parts, RANGES, &result) == SCALEGPM_OK)
        printf("%s houses\n", scalegpm_to_text(&result.count, text));
    else
        printf("cancelled\n");
}

/* A row of vertices, each joined to those at most REACH away. */
enum { VERTICES = 2000, REACH = 6 };
static int64_t indptr[VERTICES + 1];
static int32_t indices[2 * REACH * VERTICES];

int main(void) {
    scalegpm_graph graph = {.size = sizeof graph, .vertices = VERTICES, .indptr = indptr,
                            .indices = indices};
    for (int32_t vertex = 0; vertex < VERTICES; vertex++) {
        for (int32_t other = vertex - REACH; other <= vertex + REACH; other++)
            if (other >= 0 && other < VERTICES && other != vertex) indices[graph.entries++] = other;
        indptr[vertex + 1] = graph.entries;
    }
    size_t bytes;
    check(house_prepared_size(&graph, &bytes));
    void *prepared = malloc(bytes);
    check(house_prepare(&graph, prepared, bytes));

    static shared_count count;
    count.prepared = prepared;
    run(&count, RANGES / 4);
    run(&count, RANGES);
    free(prepared);
    return 0;
}
