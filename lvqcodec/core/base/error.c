#include "base/error.h"

#include <stdarg.h>
#include <stdio.h>

bool lvq_fail(LvqError *error, LvqStatus status, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(error->message, sizeof error->message, format, arguments);
    va_end(arguments);
    for (char *c = error->message; *c; c++) /* a message may quote a stream */
        if (*c < ' ' || *c > '~') *c = '?';
    error->status = status;
    return false;
}
