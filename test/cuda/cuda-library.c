/* Stands in for libcuda. The compiler holds each definition against cuda.h, whose macros also choose the exported
   names. Every call goes on to a function that the test sets. */
#include <cuda.h>
#include <stdint.h>

typedef int (*Forward)(const char *name, const uint64_t *arguments);
static Forward forward;
void set_forward(Forward to) { forward = to; }

#define FORWARD(...) { const uint64_t arguments[12] = { __VA_ARGS__ }; return (CUresult)forward(__func__, arguments); }

CUresult cuInit(unsigned a) FORWARD(a)
CUresult cuGetErrorName(CUresult a, const char **b) { *b = a == CUDA_ERROR_NO_DEVICE ? "CUDA_ERROR_NO_DEVICE" : "OTHER"; return CUDA_SUCCESS; }
CUresult cuDriverGetVersion(int *a) FORWARD(a)
CUresult cuDeviceGet(CUdevice *a, int b) FORWARD(a, b)
CUresult cuDeviceGetName(char *a, int b, CUdevice c) FORWARD(a, b, c)
CUresult cuDeviceGetAttribute(int *a, CUdevice_attribute b, CUdevice c) FORWARD(a, b, c)
CUresult cuDevicePrimaryCtxRetain(CUcontext *a, CUdevice b) FORWARD(a, b)
CUresult cuCtxSetCurrent(CUcontext a) FORWARD(a)
CUresult cuCtxSetLimit(CUlimit a, size_t b) FORWARD(a, b)
CUresult cuCtxSynchronize(void) FORWARD(0)
CUresult cuMemAlloc(CUdeviceptr *a, size_t b) FORWARD(a, b)
CUresult cuMemFree(CUdeviceptr a) FORWARD(a)
CUresult cuMemcpyHtoD(CUdeviceptr a, const void *b, size_t c) FORWARD(a, b, c)
CUresult cuMemcpyDtoH(void *a, CUdeviceptr b, size_t c) FORWARD(a, b, c)
CUresult cuLinkCreate(unsigned a, CUjit_option *b, void **c, CUlinkState *d) FORWARD(a, b, c, d)
CUresult cuLinkAddData(CUlinkState a, CUjitInputType b, void *c, size_t d, const char *e, unsigned f, CUjit_option *g, void **h)
    FORWARD(a, b, c, d, e, f, g, h)
CUresult cuLinkComplete(CUlinkState a, void **b, size_t *c) FORWARD(a, b, c)
CUresult cuLinkDestroy(CUlinkState a) FORWARD(a)
CUresult cuModuleLoadData(CUmodule *a, const void *b) FORWARD(a, b)
CUresult cuModuleGetFunction(CUfunction *a, CUmodule b, const char *c) FORWARD(a, b, c)
CUresult cuLaunchKernel(CUfunction a, unsigned b, unsigned c, unsigned d, unsigned e, unsigned f, unsigned g, unsigned h,
                        CUstream i, void **j, void **k) FORWARD(a, b, c, d, e, f, g, h, i, j, k)
