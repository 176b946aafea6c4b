#include "lvq/orientation.h"

#include "entropy/adaptive.h"

bool lvq_can_turn(const PlanesJob *job) {
    return job->count == 3 && same_shape(job->shapes[0], job->shapes[1]) &&
           same_shape(job->shapes[0], job->shapes[2]) && job->step != LOSSLESS &&
           !job->prediction[0];
}

Orientation lvq_code_orientation(RangeCoder *coder, const PlanesJob *job, Orientation wanted) {
    Orientation coded = {0};
    if (job->prediction[0]) return coded;
    coded.flips = code_fixed(coder, &TABLE(0, 0, 16, 1, 1, 1, 1, 1, 1, 1), wanted.flips);
    if (!lvq_can_turn(job)) return coded;
    Table turns = {2 * MOST_TURN + 1};
    for (int k = -MOST_TURN; k <= MOST_TURN; k++) turns.counts[MOST_TURN + k] = 64 / (1 + abs(k));
    for (int n = 0; n < 3; n++)
        coded.turns[n] = code_fixed(coder, &turns, wanted.turns[n] + MOST_TURN) - MOST_TURN;
    return coded;
}

void lvq_rotation(const int turns[3], int32_t matrix[3][3]) {
    static const int AXES[3][2] = {{0, 1}, {0, 2}, {1, 2}};
    for (int i = 0; i < 3; i++)
        for (int j = 0; j < 3; j++) matrix[i][j] = (i == j) << 20;
    for (int n = 0; n < 3; n++) {
        const int64_t k = turns[n], cosine = 1024 - k * k, sine = 64 * k, one = 1024 + k * k;
        int32_t *first = matrix[AXES[n][0]], *second = matrix[AXES[n][1]];
        for (int j = 0; j < 3; j++) {
            const int64_t a = first[j], b = second[j];
            first[j] = (int32_t)divided_down(cosine * a + sine * b, one);
            second[j] = (int32_t)divided_down(cosine * b - sine * a, one);
        }
    }
}

void lvq_unflip(const int32_t *coded, int flips, Shape shape, int32_t *plane) {
    ptrdiff_t down = flips & TRANSPOSED ? 1 : shape.width,
              across = flips & TRANSPOSED ? shape.height : 1;
    if (flips & ROWS_FLIPPED) coded += (shape.height - 1) * down, down = -down;
    if (flips & COLUMNS_FLIPPED) coded += (shape.width - 1) * across, across = -across;
    for (int y = 0; y < shape.height; y++)
        for (int x = 0; x < shape.width; x++) *plane++ = coded[y * down + x * across];
}
