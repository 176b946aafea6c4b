#include "stream/queue.h"

#include <stdlib.h>

int64_t lvq_start_queue(ChunkQueue *queue) {
    queue->start = queue->reader.position;
    queue->index = lvq_find_index(&queue->reader);
    return queue->index ? (int64_t)take_varint(&(Fields){queue->index->payload}) : 0;
}

void lvq_close_queue(ChunkQueue *queue) {
    lvq_free_chunks(queue->first);
    free(queue->index);
}

/* Queue one more chunk. Return false after the end or after damage. */
static bool read_on(ChunkQueue *queue) {
    if (queue->damage.status || (queue->first && queue->last->kind == END_CHUNK)) return false;
    Chunk *chunk = lvq_read_chunk(&queue->reader, &queue->damage);
    if (!chunk) return false;
    *(queue->first ? &queue->last->next : &queue->first) = chunk;
    queue->last = chunk;
    return true;
}

const Chunk *lvq_peek(ChunkQueue *queue) {
    if (!queue->first) read_on(queue);
    return queue->first;
}

Chunk *lvq_take(ChunkQueue *queue) {
    Chunk *chunk = queue->first;
    queue->first = chunk->next;
    chunk->next = NULL;
    return chunk;
}

static void move_to(ChunkQueue *queue, uint64_t position) {
    lvq_free_chunks(queue->first);
    queue->first = NULL;
    queue->damage.status = LVQ_OK;
    queue->reader.position = position;
    queue->reader.place = 0;
}

void lvq_rewind(ChunkQueue *queue) { move_to(queue, queue->start); }

/* Go on to the index's last KEY that is not after the frame, if that is intact. */
static void jump_towards(ChunkQueue *queue, int64_t wanted) {
    Fields fields = {queue->index->payload};
    uint64_t frame = 0, position = 0;
    take_varint(&fields);
    for (uint64_t left = take_varint(&fields); left && !fields.flaw; left--) {
        const uint64_t frames = take_varint(&fields), bytes = take_varint(&fields);
        if (frame + frames > (uint64_t)wanted) break;
        frame += frames, position += bytes;
    }
    if (position <= queue->reader.position) return;
    Chunk *key = lvq_peek_chunk(&queue->reader, position, KEY_CHUNK);
    if (key && (uint64_t)key->frame == frame) move_to(queue, position);
    free(key);
}

bool lvq_skip_to_key(ChunkQueue *queue, int64_t wanted) {
    bool is_found = false;
    if (queue->index) jump_towards(queue, wanted);
    for (const Chunk *chunk = lvq_peek(queue); chunk; chunk = chunk->next) {
        if (chunk->kind == KEY_CHUNK && chunk->frame <= wanted) {
            while (queue->first != chunk) free(lvq_take(queue));
            is_found = true;
        }
        if (chunk->kind == KEY_CHUNK && chunk->frame >= wanted) break;
        if (!chunk->next) read_on(queue);
    }
    return is_found;
}
