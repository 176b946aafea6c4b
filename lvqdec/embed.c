/* embed EXTENDED AFFINE MODELS...: write the source of the library's built-in files. */
#include <stdio.h>

/* Compilers take a string far more quickly than a list of numbers. */
static int write_file(const char *path, int number) {
    FILE *file = fopen(path, "rb");
    if (!file) return perror(path), 0;
    printf("static const uint8_t FILE_%d[] =\n\"", number);
    long count = 0;
    for (int byte; (byte = getc(file)) != EOF;) printf(++count % 256 ? "\\%o" : "\\%o\"\n\"", byte);
    printf("\";\n");
    return !ferror(file) && !fclose(file);
}

int main(int count, char **paths) {
    printf("#include \"stream/context.h\"\n");
    for (int n = 1; n < count; n++)
        if (!write_file(paths[n], n)) return 1;
    printf("const Bytes lvq_built_in_clip_arrays[] = {{FILE_1, sizeof FILE_1 - 1}, {FILE_2, sizeof "
           "FILE_2 - 1}};\n");
    printf("const Bytes lvq_built_in_models[] = {");
    for (int n = 3; n < count; n++) printf("{FILE_%d, sizeof FILE_%d - 1}, ", n, n);
    printf("{0}};\n");
    return fflush(stdout) != 0;
}
