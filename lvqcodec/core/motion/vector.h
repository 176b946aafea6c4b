/* Affine motion vectors. One that only translates is the case whose slopes are zero. */
#pragma once
#include <string.h>

#include "base/numbers.h"

enum {
    LONGEST = 8191, /* the limit of a vector's components, in quarter samples */
    ABSENT = -1,
    SLOPE_BITS = 16,
    STEEPEST = 3 << (SLOPE_BITS - 3),
    QUARTER_BITS = SLOPE_BITS - 2, /* a quarter sample, in the units of slope × samples */
};

/* How the components change with the place: y downwards, y across, x downwards, x across. */
enum { YY, YX, XY, XX, SLOPES };

/* What a coded change does to the slopes of the vector that it starts from. */
enum { KEEPS_SLOPES, DROPS_SLOPES, CHANGES_SLOPES, SLOPE_MODES };

/* The terms of such a change, which stand in the place of its slopes. */
enum { ZOOM, TURN, STRETCH, SHEAR };

/* (y, x) holds at the frame's top left sample, so all the cells of a leaf have the same vector. */
typedef struct {
    int16_t reference, y, x;
    int16_t slope_mode; /* 0 unless this is a coded change */
    int16_t slopes[SLOPES];
} Vector;

typedef struct {
    Vector first, second; /* the second's reference may be ABSENT, and it is then zero */
} Motion;

/* The luma sample about which a block's slopes change, and the unit of their terms. */
typedef struct {
    int y, x, unit;
} Pivot;

static inline int16_t bounded(int64_t value, int most) {
    return (int16_t)(value < -most ? -most : value > most ? most : value);
}

static inline Vector translation(int reference, int64_t y, int64_t x) {
    return (Vector){(int16_t)reference, bounded(y, LONGEST), bounded(x, LONGEST), 0, {0}};
}

static inline Motion paired(Vector first, Vector second) { return (Motion){first, second}; }
static inline Motion alone(Vector vector) { return (Motion){vector, {.reference = ABSENT}}; }

static inline bool same_vector(Vector a, Vector b) { return !memcmp(&a, &b, sizeof a); }
static inline bool same_motion(const Motion *a, const Motion *b) {
    return !memcmp(a, b, sizeof *a);
}
static inline bool has_slopes(Vector v) {
    return v.slopes[YY] | v.slopes[YX] | v.slopes[XY] | v.slopes[XX];
}

/* Multiply by to / of, rounding halves away from zero. */
static inline int64_t scaled(int64_t value, int64_t to, int64_t of) {
    if (to == -of || !value) return -value; /* the usual cases */
    const int64_t twice = 2 * value * to / of;
    return (twice + (twice > 0 ? 1 : -1)) / 2;
}

static inline Vector scaled_vector(Vector vector, int reference, int64_t to, int64_t of) {
    Vector result = translation(reference, scaled(vector.y, to, of), scaled(vector.x, to, of));
    for (int n = 0; n < SLOPES && has_slopes(vector); n++)
        result.slopes[n] = bounded(scaled(vector.slopes[n], to, of), STEEPEST);
    return result;
}

/* What two slopes add to a component at a place, in quarter samples. */
static inline int rise(int down, int across, int y, int x) {
    return (int)(((int64_t)down * y + (int64_t)across * x + (1 << (QUARTER_BITS - 1))) >>
                 QUARTER_BITS);
}

static inline int y_at(Vector v, int y, int x) {
    return v.y + rise(v.slopes[YY], v.slopes[YX], y, x);
}
static inline int x_at(Vector v, int y, int x) {
    return v.x + rise(v.slopes[XY], v.slopes[XX], y, x);
}

static inline Vector moved(Vector vector, int64_t y, int64_t x) {
    vector.y = bounded(vector.y + y, LONGEST);
    vector.x = bounded(vector.x + x, LONGEST);
    return vector;
}

/* Add to the slopes, and leave the vector as it is at the pivot. */
static inline Vector tilted(Vector vector, const int64_t added[SLOPES], Pivot pivot) {
    int gained[SLOPES];
    for (int n = 0; n < SLOPES; n++) {
        gained[n] = bounded(vector.slopes[n] + added[n], STEEPEST) - vector.slopes[n];
        vector.slopes[n] = (int16_t)(vector.slopes[n] + gained[n]);
    }
    return moved(vector, -rise(gained[YY], gained[YX], pivot.y, pivot.x),
                 -rise(gained[XY], gained[XX], pivot.y, pivot.x));
}

/* Apply to / of times a coded change. */
static inline Vector changed(Vector vector, Vector change, Pivot pivot, int64_t to, int64_t of) {
    if (change.slope_mode != KEEPS_SLOPES) {
        const int16_t *terms = change.slopes;
        int64_t added[SLOPES] = {terms[ZOOM] + terms[STRETCH], terms[SHEAR] + terms[TURN],
                                 terms[SHEAR] - terms[TURN], terms[ZOOM] - terms[STRETCH]};
        for (int n = 0; n < SLOPES; n++)
            added[n] = change.slope_mode == DROPS_SLOPES ? -vector.slopes[n]
                       : to == of                        ? added[n] * pivot.unit
                                                         : scaled(added[n] * pivot.unit, to, of);
        vector = tilted(vector, added, pivot);
    }
    if (to == of) return moved(vector, change.y, change.x);
    return moved(vector, bounded(scaled(change.y, to, of), LONGEST),
                 bounded(scaled(change.x, to, of), LONGEST));
}
