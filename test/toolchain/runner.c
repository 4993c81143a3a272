// Loads a library of kernels and runs one stage, for a machine that has a C library but no headers or start files.
// Its input is a Request and then the buffers; its output is the stage's result and then the buffers.

typedef unsigned long size_t;
long read(int, void *, size_t);
long write(int, const void *, size_t);
void *malloc(size_t);
void *dlopen(const char *, int);
void *dlsym(void *, const char *);
void _exit(int);

enum { MOST_BUFFERS = 32, RTLD_NOW = 2 };

static struct Request {
    char library[1024], symbol[64];
    int start, end, bytes[MOST_BUFFERS];
} request;

static void transfer(int file, void *data, size_t size) {
    for (char *at = data, *end = at + size; at < end;) {
        long count = file == 0 ? read(file, at, end - at) : write(file, at, end - at);
        if (count <= 0) _exit(2);
        at += count;
    }
}

void _start(void) {
    void *buffers[MOST_BUFFERS];
    transfer(0, &request, sizeof request);
    for (int i = 0; i < MOST_BUFFERS; i++) transfer(0, buffers[i] = malloc(request.bytes[i]), request.bytes[i]);
    void *library = dlopen(request.library, RTLD_NOW);
    int (*stage)(void **, int, int) = library ? dlsym(library, request.symbol) : 0;
    if (!stage) _exit(3);
    int result = stage(buffers, request.start, request.end);
    transfer(1, &result, sizeof result);
    for (int i = 0; i < MOST_BUFFERS; i++) transfer(1, buffers[i], request.bytes[i]);
    _exit(0);
}
