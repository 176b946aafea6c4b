#include "stream/chunks.h"

#include <stdlib.h>
#include <string.h>

#include "picture/tile.h"

enum { NEWEST_VERSION = 3, CRC32_LENGTH = 1024, FIRST_PIECE = 1 << 20 };

/* A fuzzer could never guess a checksum, and so would test little else. */
#ifdef FUZZING_BUILD_MODE_UNSAFE_FOR_PRODUCTION
enum { CHECKS_SUMS = false };
#else
enum { CHECKS_SUMS = true };
#endif

static size_t read_some(ChunkReader *reader, uint8_t *buffer, size_t size) {
    size_t count = 0;
    if (reader->read) {
        for (size_t more = 1; more && count < size; count += more)
            more = reader->read(reader->source, buffer + count, size - count);
    } else {
        const uint64_t left = reader->size > reader->position ? reader->size - reader->position : 0;
        count = size < left ? size : (size_t)left;
        if (count && reader->read_at)
            count = reader->read_at(reader->source, reader->position, buffer, count);
        else if (count) memcpy(buffer, reader->memory + reader->position, count);
    }
    reader->position += count;
    return count;
}

static bool read_all(ChunkReader *reader, uint8_t *buffer, size_t size, LvqError *error) {
    return read_some(reader, buffer, size) == size ||
           lvq_fail(error, LVQ_DAMAGED,
                    "the stream is truncated or damaged: it ends early, at byte %llu",
                    (unsigned long long)reader->position);
}

/* A chunk's tag and length, as the checksum covers them. */
typedef struct {
    uint8_t bytes[2 * MOST_VARINT_BYTES];
    size_t size;
} Head;

static bool read_varint(ChunkReader *reader, Head *head, uint64_t *number, LvqError *error) {
    uint8_t *start = head->bytes + head->size;
    size_t size = 0;
    do {
        if (!read_all(reader, start + size++, 1, error)) return false;
    } while (start[size - 1] & 0x80 && size < MOST_VARINT_BYTES);
    head->size += size;
    Fields fields = {{start, size}, NULL};
    *number = take_varint(&fields);
    return check_fields(&fields, error);
}

/* A stated length is not trusted: memory is taken as the bytes arrive. */
static Chunk *read_body(ChunkReader *reader, size_t length, LvqError *error) {
    Chunk *chunk = NULL;
    size_t size = 0;
    do {
        const size_t more = length - size < size + FIRST_PIECE ? length - size : size + FIRST_PIECE;
        Chunk *larger = realloc(chunk, sizeof *chunk + size + more);
        if (larger) chunk = larger;
        if (!(larger ? read_all(reader, (uint8_t *)(chunk + 1) + size, more, error)
                     : fail_no_memory(error))) {
            free(chunk);
            return NULL;
        }
        size += more;
    } while (size < length);
    *chunk = (Chunk){.payload = {(const uint8_t *)(chunk + 1), length}};
    return chunk;
}

static uint32_t crc32(const ChunkReader *reader, uint32_t crc, Bytes bytes) {
    crc = ~crc;
    for (size_t i = 0; i < bytes.size; i++)
        crc = crc >> 8 ^ reader->crc32_steps[(crc ^ bytes.data[i]) & 0xff];
    return ~crc;
}

static uint32_t crc16(uint32_t crc, Bytes bytes) {
    for (size_t i = 0; i < bytes.size; i++) {
        crc ^= (uint32_t)bytes.data[i] << 8;
        for (int bit = 0; bit < 8; bit++) crc = (crc << 1 ^ (crc & 0x8000 ? 0x1021 : 0)) & 0xffff;
    }
    return crc;
}

static bool check_sum(ChunkReader *reader, const Head *head, Bytes body, bool is_data,
                      uint64_t start, LvqError *error) {
    const bool is_long = body.size >= CRC32_LENGTH;
    const uint32_t seed = ~(is_data ? reader->place : 0) & 0xffff;
    const Bytes first = {head->bytes, head->size};
    uint8_t stated[4];
    if (!read_all(reader, stated, is_long ? 4 : 2, error)) return false;
    const uint32_t sum =
        is_long ? crc32(reader, crc32(reader, seed, first), body) : crc16(crc16(seed, first), body);
    if (!CHECKS_SUMS || sum == big_endian((Bytes){stated, is_long ? 4 : 2})) return true;
    return lvq_fail(error, LVQ_DAMAGED,
                    "the stream is damaged: the chunk at byte %llu fails its checksum",
                    (unsigned long long)start);
}

static Chunk *read_any_chunk(ChunkReader *reader, uint64_t *kind, LvqError *error) {
    const uint64_t start = reader->position;
    Head head = {.size = 0};
    uint64_t tag, length = 0;
    if (!read_varint(reader, &head, &tag, error)) return NULL;
    *kind = tag % 2 ? tag : DATA_CHUNK;
    if (tag == END_CHUNK) return read_body(reader, 0, error);
    if (*kind == DATA_CHUNK) length = tag / 2;
    else if (!read_varint(reader, &head, &length, error)) return NULL;
    if (length > 1u << 31) return fail_damaged(error, "a chunk's length is beyond the limit"), NULL;
    Chunk *chunk = read_body(reader, (size_t)length, error);
    if (chunk && !check_sum(reader, &head, chunk->payload, *kind == DATA_CHUNK, start, error)) {
        free(chunk);
        return NULL;
    }
    reader->place = *kind == KEY_CHUNK ? 0 : reader->place + (*kind == DATA_CHUNK);
    return chunk;
}

static bool read_signature(ChunkReader *reader, LvqError *error) {
    uint8_t magic[4], version;
    const size_t size = read_some(reader, magic, sizeof magic);
    if (!size) return lvq_fail(error, LVQ_DAMAGED, "it is empty, not an lvq stream");
    if (memcmp(magic, "\x8bLVQ", size))
        return lvq_fail(error, LVQ_DAMAGED, "it is not an lvq stream");
    if (!read_all(reader, &version, 1, error)) return false;
    reader->version = version;
    if (version >= 1 && version <= NEWEST_VERSION) return true;
    return lvq_fail(error, LVQ_UNSUPPORTED,
                    "the stream is of format version %d, and this library reads up to version %d: "
                    "it is newer, or damaged",
                    version, NEWEST_VERSION);
}

Chunk *lvq_read_header_chunk(ChunkReader *reader, LvqError *error) {
    for (uint32_t n = 0; n < 256; n++) {
        uint32_t crc = n;
        for (int bit = 0; bit < 8; bit++) crc = crc >> 1 ^ (crc & 1 ? 0xedb88320 : 0);
        reader->crc32_steps[n] = crc;
    }
    uint64_t kind;
    Chunk *chunk = read_signature(reader, error) ? read_any_chunk(reader, &kind, error) : NULL;
    if (!chunk || kind == HEADER_CHUNK) return chunk;
    free(chunk);
    return fail_damaged(error, "it has no header"), NULL;
}

static bool finish_chunk(ChunkReader *reader, Chunk *chunk, LvqError *error) {
    uint8_t byte;
    if (chunk->kind == END_CHUNK)
        return !read_some(reader, &byte, 1) || fail_damaged(error, "bytes follow its end");
    Fields fields = {chunk->payload, NULL};
    if (chunk->kind == KEY_CHUNK) chunk->frame = (int64_t)take_varint(&fields);
    chunk->payload = fields.rest;
    return check_fields(&fields, error);
}

static bool is_known(uint64_t kind) {
    return kind == DATA_CHUNK || kind == METADATA_CHUNK || kind == END_CHUNK ||
           kind == PACKED_CHUNK || kind == COMPOUND_CHUNK || kind == PAGE_CHUNK ||
           kind == KEY_CHUNK;
}

Chunk *lvq_read_chunk(ChunkReader *reader, LvqError *error) {
    uint64_t kind;
    Chunk *chunk;
    while ((chunk = read_any_chunk(reader, &kind, error)) && !is_known(kind)) {
        free(chunk);
        if (kind % 4 == 3) continue;
        lvq_fail(error, LVQ_UNSUPPORTED,
                 "the stream needs chunks of the unknown kind %llu: try a newer decoder",
                 (unsigned long long)kind);
        return NULL;
    }
    if (!chunk) return NULL;
    chunk->kind = (int)kind;
    if (finish_chunk(reader, chunk, error)) return chunk;
    free(chunk);
    return NULL;
}

Chunk *lvq_peek_chunk(const ChunkReader *reader, uint64_t position, int kind) {
    ChunkReader scout = *reader;
    LvqError error;
    uint64_t found;
    scout.position = position;
    if (!read_varint(&scout, &(Head){.size = 0}, &found, &error) || found != (uint64_t)kind)
        return NULL;
    scout.position = position;
    Chunk *chunk = read_any_chunk(&scout, &found, &error);
    if (chunk) chunk->kind = kind;
    if (chunk && finish_chunk(&scout, chunk, &error)) return chunk;
    free(chunk);
    return NULL;
}

/* Its body ends with its position. A checksum of either size and END follow that. */
Chunk *lvq_find_index(const ChunkReader *reader) {
    enum { POSITION_BYTES = 6 };
    Chunk *index = NULL;
    for (uint64_t checksum = 2; !reader->read && !index && checksum <= 4; checksum += 2) {
        ChunkReader scout = *reader;
        uint8_t bytes[POSITION_BYTES] = {0};
        uint64_t position = 0;
        scout.position = reader->size - 1 - checksum - POSITION_BYTES;
        read_some(&scout, bytes, POSITION_BYTES);
        for (int n = 0; n < POSITION_BYTES; n++) position = position << 8 | bytes[n];
        index = lvq_peek_chunk(reader, position, INDEX_CHUNK);
    }
    return index;
}

void lvq_free_chunks(Chunk *first) {
    for (Chunk *next; first; first = next) {
        next = first->next;
        free(first);
    }
}
