/* Stands in for libcuda.so.1, with NVIDIA's own prototypes. A module is a shared library of the
 * simulator's code. Like the real one, it refuses a thread that has no current context.
 */
#include <cuda.h>
#include <dlfcn.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define IN_CONTEXT(work) return current ? ((work), CUDA_SUCCESS) : CUDA_ERROR_INVALID_CONTEXT

static _Thread_local CUcontext current;

static int setting(const char *name, int usual) { return getenv(name) ? atoi(getenv(name)) : usual; }

CUresult cuInit(unsigned flags) { return flags ? CUDA_ERROR_INVALID_VALUE : setting("STAND_IN_INIT", 0); }
CUresult cuDriverGetVersion(int *version) { return *version = setting("STAND_IN_VERSION", 13000), 0; }
CUresult cuDeviceGet(CUdevice *device, int ordinal) { return *device = ordinal, 0; }
CUresult cuDeviceGetName(char *name, int size, CUdevice d) { return snprintf(name, size, "Stand-in"), 0; }
CUresult cuDevicePrimaryCtxRetain(CUcontext *context, CUdevice d) { return *context = malloc(1), 0; }
CUresult cuCtxSetCurrent(CUcontext context) { return current = context, 0; }
CUresult cuMemGetInfo(size_t *left, size_t *all) { IN_CONTEXT((*left = setting("STAND_IN_FREE", 1 << 30), *all = 1L << 40)); }
CUresult cuMemFree(CUdeviceptr at) { IN_CONTEXT(free((void *)at)); }
CUresult cuMemsetD8(CUdeviceptr at, unsigned char byte, size_t size) { IN_CONTEXT(memset((void *)at, byte, size)); }
CUresult cuMemcpyHtoD(CUdeviceptr to, const void *from, size_t size) { IN_CONTEXT(memcpy((void *)to, from, size)); }
CUresult cuMemcpyDtoH(void *to, CUdeviceptr from, size_t size) { IN_CONTEXT(memcpy(to, (void *)from, size)); }
CUresult cuModuleLoad(CUmodule *module, const char *path) { IN_CONTEXT(*module = dlopen(path, RTLD_NOW)); }
CUresult cuModuleLoadData(CUmodule *module, const void *path) { return cuModuleLoad(module, path); }
CUresult cuModuleGetFunction(CUfunction *kernel, CUmodule module, const char *name) { IN_CONTEXT(*kernel = dlsym(module, name)); }
CUresult cuStreamSynchronize(CUstream stream) { return setting("STAND_IN_LAUNCH", 0); }

CUresult cuMemAlloc(CUdeviceptr *at, size_t size) {
    if (setting("STAND_IN_ALLOCATE", 0)) return setting("STAND_IN_ALLOCATE", 0);
    IN_CONTEXT(*at = (CUdeviceptr)memset(malloc(size), 0xA5, size));
}

CUresult cuDeviceGetAttribute(int *value, CUdevice_attribute which, CUdevice d) {
    *value = which == CU_DEVICE_ATTRIBUTE_COMPUTE_CAPABILITY_MAJOR ? setting("STAND_IN_CAPABILITY", 9) : 2;
    return 0;
}

CUresult cuLaunchKernel(CUfunction kernel, unsigned x, unsigned y, unsigned z, unsigned block_x,
                        unsigned block_y, unsigned block_z, unsigned shared, CUstream stream,
                        void **arguments, void **extra) {
    /* The simulator's code runs a whole team in one call. */
    unsigned teams = x * y * z * block_y * block_z;
    if (!current || !teams || !block_x || 32 % block_x || shared || stream || extra) return CUDA_ERROR_INVALID_VALUE;
    while (teams--) ((void (*)(void *, void *))kernel)(*(void **)arguments[0], *(void **)arguments[1]);
    return 0;
}

/* The bindings ask for each function by its plain name, and expect its latest version. */
CUresult cuGetProcAddress(const char *name, void **function, int version, cuuint64_t flags,
                          CUdriverProcAddressQueryResult *found) {
    char latest[256];
    void *library = dlopen("libcuda.so.1", RTLD_NOW);
    snprintf(latest, sizeof latest, "%s_v2", name);
    *function = dlsym(library, latest) ? dlsym(library, latest) : dlsym(library, name);
    return 0;
}
