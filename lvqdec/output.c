/* An output is written under another name, and renamed once it is whole. */
#include <errno.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#ifdef _WIN32
#include <windows.h>
#else
#include <unistd.h>
#endif

#include "lvqdec.h"

static const char *given_path;
static char *final_path, *volatile draft_path;
static FILE *draft;

static _Noreturn void fail_to_write(void) {
    fail("cannot write %s: %s", given_path, strerror(errno));
}

void abandon_output(void) {
    if (!draft_path) return;
#ifdef _WIN32
    if (draft) fclose(draft);
    remove(draft_path);
#else
    unlink(draft_path);
#endif
}

static void on_signal(int number) {
    abandon_output();
    signal(number, SIG_DFL);
    raise(number);
}

static void catch_signal(int number) {
    if (signal(number, on_signal) == SIG_IGN) signal(number, SIG_IGN);
}

static char *joined(const char *start, const char *end) {
    char *text = allocate(strlen(start) + strlen(end) + 1);
    return strcat(strcpy(text, start), end);
}

static void open_draft(void) {
    for (int attempt = 0; !draft; attempt++) {
        char suffix[32];
        snprintf(suffix, sizeof suffix, ".%d.part", attempt);
        char *path = joined(final_path, suffix);
        if ((draft = fopen(path, "wbx"))) draft_path = path;
        else if (errno == EEXIST) free(path);
        else fail_to_write();
    }
}

FILE *open_output(const char *path, FILE *input) {
    struct stat old, source;
    given_path = path;
    if (!strcmp(path, "-")) return stdout;
    const bool exists = !stat(path, &old);
    if (exists && (old.st_mode & S_IFMT) != S_IFREG) { /* such as a device or a named pipe */
        FILE *file = fopen(path, "wb");
        if (!file) fail_to_write();
        return file;
    }
    if (exists && old.st_ino && !fstat(fileno(input), &source) && old.st_dev == source.st_dev &&
        old.st_ino == source.st_ino)
        fail("%s is the input: give the output another name", path);
    catch_signal(SIGINT);
    catch_signal(SIGTERM);
#ifndef _WIN32
    catch_signal(SIGHUP);
    signal(SIGXFSZ, SIG_IGN);
    if (exists && access(path, W_OK)) fail_to_write();
    final_path = realpath(path, NULL); /* a link stays a link */
#endif
    if (!final_path) final_path = joined(path, "");
    open_draft();
#ifndef _WIN32
    if (exists) fchmod(fileno(draft), old.st_mode & 0777);
#endif
    return draft;
}

void write_bytes(FILE *file, const void *bytes, size_t size) {
    if (fwrite(bytes, 1, size, file) != size) fail_to_write();
}

void finish_output(FILE *file) {
    draft = NULL;
    if (fclose(file)) fail_to_write();
    if (!draft_path) return;
#ifdef _WIN32
    if (!MoveFileExA(draft_path, final_path, MOVEFILE_REPLACE_EXISTING))
        fail("cannot write %s", given_path);
#else
    if (rename(draft_path, final_path)) fail_to_write();
#endif
    char *path = draft_path;
    draft_path = NULL;
    free(path);
    free(final_path);
}
