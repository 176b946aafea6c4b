#include "stream/output.h"

void lvq_widen(const Image *coded, const Image *file) {
    const ptrdiff_t count = (ptrdiff_t)area_of(coded->shape) * coded->channels;
    for (ptrdiff_t i = 0; i < count; i++) set_sample(file, i, sample_at(coded, i));
}

void lvq_planes_to_rgb(const Image *coded, ClipColour colour, const Image *rgb) {
    enum { FRACTION_BITS = 14 };
    static const int TERMS[3][2] = {{20066, -11585}, {0, 23170}, {-20066, -11585}};
    const int maximum = coded->maximum, half = (maximum + 1) / 2;
    for (ptrdiff_t i = 0; i < (ptrdiff_t)area_of(coded->shape); i++) {
        const int a = sample_at(&coded[0], i), b = sample_at(&coded[1], i) - half,
                  c = sample_at(&coded[2], i) - half;
        const int exact[] = {(a + c) & maximum, a, (a + b) & maximum};
        for (int k = 0; k < 3; k++) {
            const int sum = (a << FRACTION_BITS) + TERMS[k][0] * b + TERMS[k][1] * c +
                            (1 << (FRACTION_BITS - 1));
            set_sample(&rgb[k], i,
                       colour == REVERSIBLE_RGB ? exact[k]
                                                : clipped(sum >> FRACTION_BITS, 0, maximum));
        }
    }
}
