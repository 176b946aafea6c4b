/* The colours that escapes have led to, and how often. */
#pragma once
#include "canvas.h"

#define MOST_COLOURS (1 << 16) /* more would serve photographs, which the wavelet codes better */

/* The palette is a binary trie that has a node only where its colours differ. */
typedef struct {
    Colour colour; /* any of those below */
    int32_t children[2];
    uint32_t count; /* of the escapes to those below */
    int32_t bit;    /* that tells the children apart; -1 in a leaf */
} Node;

typedef struct {
    Node *nodes; /* the root comes first */
    int32_t size;
} Palette;

/* Each pixel may bring a colour, and holes have one more. */
static size_t most_nodes(size_t pixels) {
    return 2 * (pixels < MOST_COLOURS ? pixels + 1 : MOST_COLOURS) - 1;
}

static inline const Node *nearest_leaf(const Palette *palette, Colour colour) {
    const Node *node = palette->nodes;
    while (node->bit >= 0) node = &palette->nodes[node->children[colour >> node->bit & 1]];
    return node;
}

static inline uint32_t palette_count(const Palette *palette, Colour colour) {
    if (!palette->size) return 0;
    const Node *leaf = nearest_leaf(palette, colour);
    return leaf->colour == colour ? leaf->count : 0;
}

static void count_colour(Palette *palette, Colour colour) {
    const Node leaf = {colour, {0, 0}, 1, -1};
    Node *node = palette->nodes;
    if (!palette->size) {
        palette->nodes[palette->size++] = leaf;
        return;
    }
    int bit = -1;
    for (Colour rest = nearest_leaf(palette, colour)->colour ^ colour; rest; rest >>= 1) bit++;
    if (bit >= 0 && palette->size == 2 * MOST_COLOURS - 1) return;
    for (; node->bit > bit; node = &palette->nodes[node->children[colour >> node->bit & 1]])
        node->count++;
    if (bit >= 0) {
        const int side = colour >> bit & 1;
        palette->nodes[palette->size] = *node;
        palette->nodes[palette->size + 1] = leaf;
        node->children[!side] = palette->size++;
        node->children[side] = palette->size++;
        node->bit = bit;
    }
    node->count++;
}
