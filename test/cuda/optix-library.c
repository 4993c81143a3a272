/* Stands in for libnvoptix. It offers one ABI, and each slot of its table tells the test its number and arguments. */
#include <stddef.h>
#include <stdint.h>

typedef uint64_t W;
typedef W (*Forward)(int slot, const W *arguments);
static Forward forward;
static int offered;
static size_t slots;
void set_forward(Forward to, int abi, int count) { forward = to; offered = abi; slots = count; }

#define TEN(X, t) X(t, 0) X(t, 1) X(t, 2) X(t, 3) X(t, 4) X(t, 5) X(t, 6) X(t, 7) X(t, 8) X(t, 9)
#define ALL(X) TEN(X, 0) TEN(X, 1) TEN(X, 2) TEN(X, 3) TEN(X, 4) TEN(X, 5)
#define DEFINE(t, u) static W slot##t##u(W a, W b, W c, W d, W e, W f, W g, W h, W i, W j, W k, W l) { \
    const W arguments[] = { a, b, c, d, e, f, g, h, i, j, k, l }; return forward(10 * t + u, arguments); }
#define NAME(t, u) (void *)slot##t##u,
ALL(DEFINE)
static void *const functions[] = { ALL(NAME) };

int optixQueryFunctionTable(int abi, unsigned options, void *keys, const void **values, void **table, size_t bytes) {
    if (abi != offered) return 7801;
    if (options || keys || values || bytes != slots * sizeof(void *)) return 7802;
    for (size_t i = 0; i < slots; ++i) table[i] = functions[i];
    return 0;
}
