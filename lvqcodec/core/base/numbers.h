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
