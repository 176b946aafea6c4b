/* The numbers and strings that headers and chunks are made of. */
#pragma once
#include "base/error.h"
#include "base/numbers.h"

enum { MOST_VARINT_BYTES = 9 };

typedef struct {
    const uint8_t *data;
    size_t size;
} Bytes;

/* Reads the fields of a payload in turn. After a flaw it gives zeros and nothing: check once. */
typedef struct {
    Bytes rest;
    const char *flaw;
} Fields;

static inline Bytes take_bytes(Fields *fields, uint64_t count) {
    if (count > fields->rest.size && !fields->flaw)
        fields->flaw = "a chunk is too short for its fields";
    const Bytes taken = {fields->rest.data, fields->flaw ? 0 : (size_t)count};
    if (taken.size) fields->rest = (Bytes){taken.data + taken.size, fields->rest.size - taken.size};
    return taken;
}

static inline uint32_t big_endian(Bytes bytes) {
    uint32_t number = 0;
    for (size_t i = 0; i < bytes.size; i++) number = number << 8 | bytes.data[i];
    return number;
}

static inline uint32_t take_number(Fields *fields, int bytes) {
    return big_endian(take_bytes(fields, (uint64_t)bytes));
}

static inline uint64_t take_varint(Fields *fields) {
    uint64_t number = 0;
    for (int place = 0; place < MOST_VARINT_BYTES; place++) {
        const uint64_t byte = take_number(fields, 1);
        number |= (byte & 0x7f) << 7 * place;
        if (byte < 0x80 && (byte || !place)) return number;
        if (byte < 0x80) break;
    }
    if (!fields->flaw) fields->flaw = "it holds a malformed number";
    return 0;
}

static inline Bytes take_string(Fields *fields) { return take_bytes(fields, take_varint(fields)); }

static inline bool check_fields(const Fields *fields, LvqError *error) {
    return !fields->flaw || fail_damaged(error, fields->flaw);
}
