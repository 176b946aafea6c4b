/* A decoder of .lvq pictures and clips. */
#ifndef LVQ_H
#define LVQ_H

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

typedef struct {
    LvqStatus status;
    char message[256]; /* in printable ASCII */
} LvqError;

#ifdef __cplusplus
}
#endif
#endif
