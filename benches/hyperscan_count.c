/* hyperscan_count LIST FILE: how many lines of FILE hold one of LIST's strings, by Hyperscan.
 *
 * Compiling a long list takes it seconds, so the result is kept in LIST.compiled, and only the first run pays. */
#include <fcntl.h>
#include <hs/hs.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

typedef struct {
    const char *bytes;
    size_t size;
} Text;

typedef struct {
    Text text;
    size_t counted_to, lines;
} Count;

static void require(int holds, const char *what) {
    if (!holds) {
        fprintf(stderr, "hyperscan_count: cannot %s\n", what);
        exit(2);
    }
}

static Text map(const char *path) {
    int file = open(path, O_RDONLY);
    size_t size = lseek(file, 0, SEEK_END);
    Text text = {mmap(NULL, size, PROT_READ, MAP_PRIVATE, file, 0), size};
    require(text.bytes != MAP_FAILED, "map a file");
    return text;
}

static size_t line_end(Text text, size_t from) {
    const char *newline = memchr(text.bytes + from, '\n', text.size - from);
    return newline ? (size_t)(newline - text.bytes) : text.size;
}

static void compile(Text list, const char *path) {
    const char **strings = calloc(list.size, sizeof *strings);
    size_t *lengths = calloc(list.size, sizeof *lengths), size;
    /* With one number for all strings, a long list takes more than ten minutes to compile. */
    unsigned *numbers = calloc(list.size, sizeof *numbers), count = 0;
    for (size_t start = 0; start < list.size; start += lengths[count++] + 1) {
        numbers[count] = count;
        strings[count] = list.bytes + start;
        lengths[count] = line_end(list, start) - start;
    }
    hs_database_t *database;
    hs_compile_error_t *error;
    char *saved;
    require(!hs_compile_lit_multi(strings, NULL, numbers, lengths, count, HS_MODE_BLOCK, NULL, &database, &error), "compile");
    FILE *file = fopen(path, "wb");
    require(file && !hs_serialize_database(database, &saved, &size) && fwrite(saved, size, 1, file) && !fclose(file), "save");
}

static int on_match(unsigned id, unsigned long long start, unsigned long long end, unsigned flags, void *context) {
    Count *count = context;
    if (end > count->counted_to) {
        count->counted_to = line_end(count->text, end);
        count->lines++;
    }
    return 0;
}

int main(int argc, char **argv) {
    char compiled[4096];
    require(argc == 3, "run without a list and a file");
    snprintf(compiled, sizeof compiled, "%s.compiled", argv[1]);
    if (access(compiled, R_OK)) {
        compile(map(argv[1]), compiled);
    }
    Text saved = map(compiled);
    Count count = {map(argv[2]), 0, 0};
    hs_database_t *database;
    hs_scratch_t *scratch = NULL;
    require(!hs_deserialize_database(saved.bytes, saved.size, &database) && !hs_alloc_scratch(database, &scratch), "load");
    require(!hs_scan(database, count.text.bytes, count.text.size, 0, scratch, on_match, &count), "scan");
    printf("%zu\n", count.lines);
}
