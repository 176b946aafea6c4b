/* lvqdec: from a .lvq stream to PAM or Y4M, without Python. */
#define _FILE_OFFSET_BITS 64
#include <errno.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>
#ifdef _WIN32
#include <fcntl.h>
#include <io.h>
#define fseeko _fseeki64
#define ftello _ftelli64
#else
#include <unistd.h>
#endif

#include "lvqdec.h"

static const char USAGE[] =
    "usage: lvqdec IN OUT [options]\n"
    "Decode a .lvq picture to PAM or PFM, or a clip to Y4M. \"-\" is a pipe.\n"
    "  --threads N     the default is one for each processor\n"
    "  --model FILE    a model that is not built in\n"
    "  --reduce N      halve both sides N times\n"
    "  --no-grain      leave synthetic grain out\n"
    "  --seek N        start at this frame or page, counted from 0\n"
    "  --frames N      stop after so many\n"
    "  --max-pixels N  refuse a larger picture or frame\n"
    "  --max-memory N  refuse a stream that may need more bytes\n";

typedef struct {
    const char *input, *output;
    uint64_t seek, frames;
} Command;

/* Names and options come from users, and must not steer their terminal. */
static void complain(const char *format, va_list arguments) {
    char text[1024];
    vsnprintf(text, sizeof text, format, arguments);
    for (unsigned char *c = (unsigned char *)text; *c; c++)
        if (*c < ' ' || *c == 0x7f || (c[0] == 0xc2 && c[1] >= 0x80 && c[1] < 0xa0)) *c = '?';
    fprintf(stderr, "lvqdec: %s\n", text);
}

void fail(const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    complain(format, arguments);
    va_end(arguments);
    abandon_output();
    fflush(stdout);
    _Exit(1);
}

static _Noreturn void fail_usage(const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    complain(format, arguments);
    va_end(arguments);
    fputs(USAGE, stderr);
    _Exit(2);
}

/* Each page of a stack may have the same to say, which is said once. */
void warn(const char *message) {
    static const char *said[16];
    size_t n = 0;
    while (n + 1 < sizeof said / sizeof *said && said[n] && said[n] != message) n++;
    if (said[n] != message) fprintf(stderr, "lvqdec: warning: %s\n", message);
    said[n] = message;
}

void *allocate(size_t size) {
    void *memory = malloc(size);
    if (!memory) fail("there is not enough memory");
    return memory;
}

static uint64_t number_for(const char *option, const char *text, uint64_t least) {
    const size_t digits = strspn(text, "0123456789");
    const uint64_t number = strtoull(text, NULL, 10);
    if (!digits || digits > 18 || text[digits] || number < least)
        fail_usage("%s needs a whole number from %d up, not '%s'", option, (int)least, text);
    return number;
}

static size_t read_file(void *file, void *buffer, size_t size) {
    const size_t count = fread(buffer, 1, size, file);
    if (ferror((FILE *)file)) fail("cannot read the input: %s", strerror(errno));
    return count;
}

static size_t read_file_at(void *file, uint64_t position, void *buffer, size_t size) {
    if ((uint64_t)ftello(file) != position && fseeko(file, (int64_t)position, SEEK_SET))
        fail("cannot read the input: %s", strerror(errno));
    return read_file(file, buffer, size);
}

/* A file, unlike a pipe, can be sought in by its index. */
static LvqStream *open_stream(LvqContext *context, FILE *file, LvqError *error) {
    const bool is_seekable = file != stdin && !fseeko(file, 0, SEEK_END) && ftello(file) > 0;
    return is_seekable
               ? lvq_open_seekable(context, read_file_at, file, (uint64_t)ftello(file), error)
               : lvq_open(context, read_file, file, error);
}

static FILE *open_input(const char *path) {
    FILE *file = strcmp(path, "-") ? fopen(path, "rb") : stdin;
    if (!file) fail("cannot read %s: %s", path, strerror(errno));
    return file;
}

static void add_model(LvqContext *context, const char *path) {
    enum { MOST_BYTES = 256 << 20 };
    FILE *file = open_input(path);
    void *bytes = allocate(MOST_BYTES);
    LvqError error;
    if (lvq_add_model(context, bytes, read_file(file, bytes, MOST_BYTES), &error))
        fail("%s: %s", path, error.message);
    free(bytes);
    fclose(file);
}

static void take_option(LvqContext *context, Command *command, const char *option,
                        const char *value) {
    static const char *const SETTINGS[] = {[LVQ_THREADS] = "--threads",
                                           [LVQ_REDUCE] = "--reduce",
                                           [LVQ_MAX_PIXELS] = "--max-pixels",
                                           [LVQ_MAX_MEMORY] = "--max-memory"};
    LvqError error;
    for (size_t n = 0; n < sizeof SETTINGS / sizeof *SETTINGS; n++)
        if (!strcmp(option, SETTINGS[n])) {
            if (lvq_set(context, (LvqSetting)n, number_for(option, value, n != LVQ_REDUCE), &error))
                fail_usage("%s: %s", option, error.message);
            return;
        }
    if (!strcmp(option, "--model")) add_model(context, value);
    else if (!strcmp(option, "--seek")) command->seek = number_for(option, value, 0);
    else if (!strcmp(option, "--frames")) command->frames = number_for(option, value, 1);
    else fail_usage("there is no option %s", option);
}

static Command read_command(LvqContext *context, char **words) {
    Command command = {.frames = UINT64_MAX};
    for (char *word; (word = *words++);) {
        if (!strcmp(word, "--help") || !strcmp(word, "-h")) {
            fputs(USAGE, stdout);
            fflush(stdout);
            _Exit(0);
        } else if (!strcmp(word, "--no-grain")) {
            lvq_set(context, LVQ_GRAIN, 0, &(LvqError){0});
        } else if (word[0] == '-' && word[1]) {
            char *sign = strchr(word, '=');
            if (sign) *sign = 0;
            take_option(context, &command, word, sign ? sign + 1 : *words ? *words++ : "");
        } else if (command.output) {
            fail_usage("%s is one name too many", word);
        } else {
            *(command.input ? &command.output : &command.input) = word;
        }
    }
    if (!command.output) fail_usage("give the input and the output");
    return command;
}

static uint64_t processor_count(void) {
#ifdef _WIN32
    const char *stated = getenv("NUMBER_OF_PROCESSORS");
    const long count = stated ? atol(stated) : 1;
#else
    const long count = sysconf(_SC_NPROCESSORS_ONLN);
#endif
    return count > 1 ? (uint64_t)count : 1;
}

static void check_suffix(const char *path, const LvqInfo *info) {
    const char *suffix = strrchr(path, '.');
    if (!suffix || strpbrk(suffix, "/\\")) return;
    if (info->kind != LVQ_PICTURE) {
        if (strcmp(suffix, ".y4m")) warn("the output is Y4M, whatever its name");
    } else if (info->sample_type == LVQ_FLOAT) {
        if (strcmp(suffix, ".pfm")) warn("the output is PFM, whatever its name");
    } else if (strcmp(suffix, ".pam")) {
        warn("the output is PAM, whatever its name");
    }
}

static void decode(LvqStream *stream, const Command *command, FILE *input) {
    const LvqInfo *info = lvq_info(stream);
    const bool is_picture = info->kind == LVQ_PICTURE;
    const LvqFrame *frame;
    LvqError error;
    FILE *output = open_output(command->output, input);
    check_suffix(command->output, info);
    if (lvq_seek(stream, (int64_t)command->seek, &error)) fail("%s", error.message);
    for (uint64_t count = 0; count < command->frames; count++) {
        if (lvq_next(stream, &frame, &error)) {
            if (is_picture) fail("%s: %s", command->input, error.message);
            fail("%s: frame %llu is the first lost: %s", command->input,
                 (unsigned long long)(command->seek + count), error.message);
        }
        if (!frame && !count)
            fail("%s has no %s %llu, counted from 0", command->input, is_picture ? "page" : "frame",
                 (unsigned long long)command->seek);
        if (!frame) break;
        if (is_picture) write_picture(output, stream, frame->planes);
        if (!is_picture && !count) write_y4m_header(output, info);
        if (!is_picture) write_y4m_frame(output, info, frame);
    }
    finish_output(output);
}

int main(int count, char **words) {
#ifdef _WIN32
    _setmode(_fileno(stdin), _O_BINARY);
    _setmode(_fileno(stdout), _O_BINARY);
#endif
    LvqError error;
    LvqContext *context = lvq_context_new();
    if (!context) fail("there is not enough memory");
    lvq_set(context, LVQ_THREADS, processor_count(), &error);
    const Command command = read_command(context, words + (count > 0));
    FILE *input = open_input(command.input);
    LvqStream *stream = open_stream(context, input, &error);
    if (!stream)
        fail("%s: %s%s", command.input, error.message,
             error.status == LVQ_BAD_MODEL ? "; give its file with --model" : "");
    decode(stream, &command, input);
    lvq_close(stream);
    lvq_context_free(context);
    fclose(input);
    return 0;
}
