/* Counts the pattern on a GPU, exactly and by sampling. An edge is a pair of numbers from 0.
 *
 *   nvcc example.c -o example -lcuda
 *   ./example kernel.ptx < edges.txt
 */
#include <cuda.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>

#include "kernel.h"

enum { BLOCKS = 1024, BLOCK_TEAMS = 32, LANES = 1, TEAMS = BLOCKS * BLOCK_TEAMS };
enum { LAUNCH_WORK = 200000, SAMPLES = 32 * TEAMS };

static CUmodule module;
static CUdeviceptr arrays[SLOTS], device_arrays, device_job;
static int64_t job[JOB_WORDS];

static void require(int holds, const char *problem) {
    if (holds) return;
    fprintf(stderr, "example: %s\n", problem);
    exit(1);
}

#define CUDA(call) require((call) == CUDA_SUCCESS, #call " failed")

static void *zeros(int64_t items, size_t size) {
    void *memory = calloc((size_t)items + 1, size);
    require(memory != NULL, "out of memory");
    return memory;
}

/* A copy of `items` on the device, or else zeros. */
static CUdeviceptr on_device(const void *items, int64_t bytes) {
    CUdeviceptr address;
    CUDA(cuMemAlloc(&address, (size_t)bytes + SPARE_BYTES));
    CUDA(cuMemsetD8(address, 0, (size_t)bytes + SPARE_BYTES));
    if (items) CUDA(cuMemcpyHtoD(address, items, (size_t)bytes));
    return address;
}

static void begin_job(int64_t end, int64_t argument) {
    job[JOB_END] = end;
    job[JOB_ARGUMENT] = argument;
    CUDA(cuMemcpyHtoD(device_arrays, arrays, sizeof arrays));
    CUDA(cuMemcpyHtoD(device_job, job, sizeof job));
}

static void launch(const char *name) {
    CUfunction kernel;
    void *arguments[] = {&device_arrays, &device_job};
    CUDA(cuModuleGetFunction(&kernel, module, name));
    CUDA(cuLaunchKernel(kernel, BLOCKS, 1, 1, LANES, BLOCK_TEAMS, 1, 0, NULL, arguments, NULL));
    CUDA(cuStreamSynchronize(NULL));
}

static void load_kernels(const char *path) {
    CUdevice device;
    CUcontext context;
    CUDA(cuInit(0));
    CUDA(cuDeviceGet(&device, 0));
    CUDA(cuDevicePrimaryCtxRetain(&context, device));
    CUDA(cuCtxSetCurrent(context));
    CUDA(cuModuleLoad(&module, path));
    device_arrays = on_device(NULL, sizeof arrays);
    device_job = on_device(NULL, sizeof job);
}

/* Two numbers in one word sort as the pair does. */
static int64_t pair(int64_t high, int64_t low) { return high << 32 | low; }

static int compare(const void *one, const void *other) {
    int64_t left = *(const int64_t *)one, right = *(const int64_t *)other;
    return (left > right) - (left < right);
}

/* Sorts them, and returns how many are left without repeats. */
static int64_t sort(int64_t *words, int64_t size) {
    int64_t kept = 0;
    qsort(words, (size_t)size, sizeof *words, compare);
    for (int64_t at = 0; at < size; at++)
        if (!kept || words[at] != words[kept - 1]) words[kept++] = words[at];
    return kept;
}

static int64_t *read_arcs(int64_t *size) {
    int64_t *arcs = NULL, room = 0;
    long long source, target;
    int fields;
    while ((fields = scanf("%11lld %11lld", &source, &target)) == 2) {
        require(source >= 0 && target >= 0 && (source | target) < INT32_MAX, "an id is out of range");
        if (source == target) continue;
        if (*size == room) arcs = realloc(arcs, (size_t)(room = 2 * room + 2) * sizeof *arcs);
        require(arcs != NULL, "out of memory");
        arcs[(*size)++] = pair(source, target);
        arcs[(*size)++] = pair(target, source);
    }
    require(fields == EOF && *size, "expected edges, each a pair of numbers");
    *size = sort(arcs, *size);
    return arcs;
}

static void number_by_degree(int64_t *arcs, int64_t size, int64_t vertices) {
    int64_t *order = zeros(vertices, 8), *number = zeros(vertices, 8);
    for (int64_t vertex = 0; vertex < vertices; vertex++) order[vertex] = vertex;
    for (int64_t at = 0; at < size; at++) order[arcs[at] >> 32] += pair(1, 0);
    sort(order, vertices);
    for (int64_t at = 0; at < vertices; at++) number[order[at] & INT32_MAX] = at;
    for (int64_t at = 0; at < size; at++)
        arcs[at] = pair(number[arcs[at] >> 32], number[arcs[at] & INT32_MAX]);
    sort(arcs, size);
    free(order), free(number);
}

/* From the standard input to the device. Returns the number of arcs. */
static int64_t load_graph(void) {
    int64_t size = 0, *arcs = read_arcs(&size), vertices = (arcs[size - 1] >> 32) + 1;
    int64_t *offsets = zeros(vertices + 1, 8), *uppers = zeros(vertices, 8);
    int32_t *neighbours = zeros(size, 4);
    number_by_degree(arcs, size, vertices);
    for (int64_t vertex = 0, at = 0; vertex < vertices; offsets[++vertex] = at) {
        for (uppers[vertex] = at; at < size && arcs[at] >> 32 == vertex; at++) {
            neighbours[at] = (int32_t)(arcs[at] & INT32_MAX);
            uppers[vertex] += neighbours[at] < vertex;
        }
        if (at - uppers[vertex] > job[JOB_MAX_OUT_DEGREE]) job[JOB_MAX_OUT_DEGREE] = at - uppers[vertex];
    }
    job[JOB_VERTICES] = job[JOB_FIRST_HUB] = vertices;
    job[JOB_MAX_DEGREE] = size - offsets[vertices - 1];
    job[JOB_TEAMS] = TEAMS;
    job[JOB_ROOM_WORDS] = ROOM_WORDS(job[JOB_MAX_DEGREE]);
    arrays[SLOT_OFFSETS] = on_device(offsets, 8 * (vertices + 1));
    arrays[SLOT_NEIGHBOURS] = on_device(neighbours, 4 * size);
    arrays[SLOT_UPPERS] = on_device(uppers, 8 * vertices);
    arrays[SLOT_SCRATCH] = on_device(NULL, 8 * job[JOB_TEAMS] * job[JOB_ROOM_WORDS]);
    free(arcs), free(offsets), free(uppers), free(neighbours);
    return size;
}

static long double count_exactly(int64_t arcs) {
    int64_t starts[] = {0, arcs};
    uint64_t out[TALLY_HALVES + HALVES] = {0};
    long double count = 0;
    arrays[SLOT_STARTS] = on_device(starts, sizeof starts);
    arrays[SLOT_HEADERS] = on_device(NULL, 8 * TEAMS * HEADER_WORDS);
    arrays[SLOT_OUT] = on_device(out, sizeof out);
    job[JOB_CHUNK] = job[JOB_STRIDE] = job[JOB_PIECES] = 1;
    begin_job(arcs, LAUNCH_WORK);
    while (out[TALLY_UNITS_DONE] < (uint64_t)arcs) {
        launch("count_units");
        CUDA(cuMemcpyDtoH(out, arrays[SLOT_OUT], sizeof out));
    }
    job[JOB_CHUNK] = job[JOB_STRIDE] = job[JOB_PIECES] = 0;
    for (int half = HALVES; half--;) count = count * 0x1p32L + out[TALLY_HALVES + half];
    return count;
}

static double estimate(int64_t arcs) {
    static double moments[TEAMS][MOMENTS];
    double cap, sum = 0;
    arrays[SLOT_SHARED] = on_device(NULL, 8 * SHARED_WORDS(job[JOB_VERTICES], arcs));
    arrays[SLOT_OUT] = on_device(NULL, sizeof moments);
    for (int stage = 0; stage <= STAGES; stage++) {
        begin_job(stage < STAGES ? job[JOB_VERTICES] : 1, stage);
        launch("weigh");
    }
    CUDA(cuMemcpyDtoH(&cap, arrays[SLOT_OUT], sizeof cap));
    if (cap == 0) return 0;
    begin_job(SAMPLES, 0);
    launch("draw_samples");
    CUDA(cuMemcpyDtoH(moments, arrays[SLOT_OUT], sizeof moments));
    for (int team = 0; team < TEAMS; team++)
        sum += moments[team][MOMENT_SAMPLES] * moments[team][MOMENT_MEAN];
    return sum / SAMPLES;
}

int main(int argc, char **argv) {
    require(argc == 2, "usage: example kernel.ptx < edges.txt");
    load_kernels(argv[1]);
    int64_t arcs = load_graph();
    printf("estimate %.6g\n", estimate(arcs));
    printf("count %.0Lf\n", count_exactly(arcs));
    return 0;
}
