/* Runs BINARY under qemu, with the name and the arguments that this was given. */
#include <string.h>
#include <unistd.h>

int main(int count, char **given) {
    char *arguments[count + 6];
    char *first[] = {"qemu-aarch64", "-L", "/usr/aarch64-linux-gnu", "-0", given[0], BINARY};
    memcpy(arguments, first, sizeof first);
    memcpy(arguments + 6, given + 1, count * sizeof *given);
    execvp(arguments[0], arguments);
    return 127;
}
