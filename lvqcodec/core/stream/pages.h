/* From a picture's chunks to its pages, of which there is mostly one. */
#pragma once
#include "lvq/scheme.h"
#include "picture/picture.h"
#include "stream/context.h"
#include "stream/header.h"
#include "stream/queue.h"

/* It starts as zeros. */
typedef struct {
    int64_t number;
    bool is_predicted;
    Header header;
    Scheme scheme;
    Bytes metadata;
    PictureJob job;
    Image samples; /* once it is decoded */
    Chunk *chunks;
    Pool pool;
} Page;

/* Read the chunks of the first page, whose header is the stream's. */
bool lvq_read_first_page(ChunkQueue *queue, const Header *header, Page *page, LvqError *error);

/* Read the page that the queue has come to. It has this number, unless its KEY gives another. */
bool lvq_read_later_page(ChunkQueue *queue, int64_t number, Page *page, LvqError *error);

/* `earlier` is the page before, as decoded, or an empty one. */
bool lvq_decode_page(LvqContext *context, Page *page, const Page *earlier, int reduce, int threads,
                     LvqError *error);

/* It becomes zeros again. */
void lvq_free_page(Page *page);
