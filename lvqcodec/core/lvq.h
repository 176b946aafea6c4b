/* A decoder of .lvq pictures and clips. docs/library.md is its guide.
 *
 * It has no global state, reads any bytes safely, and never ends the process. A context and its
 * streams are for one thread at a time; several contexts may work side by side. */
#ifndef LVQ_H
#define LVQ_H

#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef enum {
    LVQ_OK,
    LVQ_DAMAGED,     /* the stream is cut or damaged */
    LVQ_UNSUPPORTED, /* it is sound, but needs a newer library or the lvqcodec command */
    LVQ_BAD_MODEL,   /* its model is missing or damaged */
    LVQ_TOO_LARGE,   /* it is beyond the caller's limits */
    LVQ_NO_MEMORY,
    LVQ_BAD_CALL,
} LvqStatus;

/* Every function that takes one fills it in if it fails. */
typedef struct {
    LvqStatus status;
    char message[256]; /* in printable ASCII */
} LvqError;

/* A context holds the settings, and keeps models unpacked from one stream to the next. */
typedef struct LvqContext LvqContext;

typedef enum {
    LVQ_THREADS,    /* 1 at first */
    LVQ_REDUCE,     /* halve both sides so many times; 0 at first */
    LVQ_MAX_PIXELS, /* of a picture or a frame; at first only the format's limits hold */
    LVQ_MAX_MEMORY, /* in bytes, against a generous estimate; at first there is no limit */
    LVQ_GRAIN,      /* 1 at first; 0 leaves synthetic grain out, as reducing does */
} LvqSetting;

LvqContext *lvq_context_new(void);          /* NULL if memory has run out */
void lvq_context_free(LvqContext *context); /* after its streams are closed */
/* A setting holds for the streams that are opened after it. */
LvqStatus lvq_set(LvqContext *context, LvqSetting setting, uint64_t value, LvqError *error);
/* Offer a model file that is not built in. The bytes are not kept. */
LvqStatus lvq_add_model(LvqContext *context, const void *file, size_t size, LvqError *error);

typedef struct LvqStream LvqStream;

/* Fills the buffer, and returns the count of bytes. It may give fewer, and gives 0 at the end. */
typedef size_t LvqRead(void *source, void *buffer, size_t size);

/* The same for a source that can be read anywhere, such as a file. */
typedef size_t LvqReadAt(void *source, uint64_t position, void *buffer, size_t size);

/* These return NULL if they fail. The source or the bytes must last until the stream is closed. */
LvqStream *lvq_open(LvqContext *context, LvqRead *read, void *source, LvqError *error);
LvqStream *lvq_open_seekable(LvqContext *context, LvqReadAt *read_at, void *source, uint64_t size,
                             LvqError *error);
LvqStream *lvq_open_memory(LvqContext *context, const void *bytes, size_t size, LvqError *error);
void lvq_close(LvqStream *stream);

/* A picture is one plane with its channels together: grey, grey and alpha, RGB or RGBA. */
typedef enum { LVQ_PICTURE, LVQ_YUV_CLIP, LVQ_RGB_CLIP } LvqKind;

/* Signed samples are given with half their range added, so that they go from 0 to the maximum. */
typedef enum { LVQ_UNSIGNED, LVQ_SIGNED, LVQ_FLOAT } LvqSampleType;

/* Pages may differ: once a page has been decoded, this describes that one. */
typedef struct {
    LvqKind kind;
    int width, height; /* as reduced */
    int channels;      /* of a picture; or a clip's planes, of which a fourth is alpha */
    int maximum;       /* up to 255, a sample is a uint8_t; above, a uint16_t; 0 for floats */
    int chroma_down, chroma_across; /* the factors of a clip's subsampling */
    int rate_frames, rate_seconds;  /* a clip's frame rate */
    const char *tags;               /* a clip's Y4M tags in UTF-8, each after a space */
    LvqSampleType sample_type;
    int64_t frame_count; /* or of pages; 0 for a clip whose index cannot be reached or is absent */
    double max_error;    /* the bound that the encoder has kept, or 0 */
} LvqInfo;

const LvqInfo *lvq_info(const LvqStream *stream);

/* Find a picture's metadata by a name of docs/format.md, such as "iCCP". NULL if it has none. */
const void *lvq_metadata(const LvqStream *stream, const char *name, size_t *size);

typedef struct {
    const void *samples; /* row after row, without gaps */
    int width, height, channels;
} LvqPlane;

typedef struct {
    int64_t number;
    int plane_count;
    LvqPlane planes[4];
} LvqFrame;

/* Decode the next page or frame, which lasts until the next call. At the end it is NULL. */
LvqStatus lvq_next(LvqStream *stream, const LvqFrame **frame, LvqError *error);

/* Make this page or frame the next one. A stream from lvq_open cannot go back. */
LvqStatus lvq_seek(LvqStream *stream, int64_t number, LvqError *error);

#ifdef __cplusplus
}
#endif
#endif
