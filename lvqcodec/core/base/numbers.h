/* Small arithmetic that all the core shares. Signed sums wrap, and >> rounds down. */
#pragma once
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

typedef struct {
    int height, width;
} Shape;

static inline size_t area_of(Shape shape) { return (size_t)shape.height * (size_t)shape.width; }

static inline int imin(int a, int b) { return a < b ? a : b; }
static inline int imax(int a, int b) { return a > b ? a : b; }
static inline int clipped(int value, int least, int most) { return imin(imax(value, least), most); }

/* These divide by a positive number. */
static inline int divided_up(int a, int b) { return (a + b - 1) / b; }
static inline int64_t divided_down(int64_t a, int64_t b) { return a / b - (a % b < 0); }

static inline int halved(int side, int times) { return (side + (1 << times) - 1) >> times; }
static inline Shape low_shape(Shape shape, int times) {
    return (Shape){halved(shape.height, times), halved(shape.width, times)};
}
static inline bool same_shape(Shape a, Shape b) {
    return a.height == b.height && a.width == b.width;
}

/* The bit length of a number below 2^31. */
static inline int bits_in(unsigned number) {
#ifdef __GNUC__
    return 31 - __builtin_clz(2 * number + 1);
#else
    int bits = 0;
    while (number >> bits) bits++;
    return bits;
#endif
}
