#!/usr/bin/env python3
"""Look for options that make a search slow, and print a Markdown table of them.

Each option is timed alone and in pairs, beside the plain search for a rare phrase in the corpus's prose.
Commands that are refused, or print a lot, are passed over. Needs what compare.py does.
"""

import os
import shlex
import statistics
import subprocess
import tempfile
import time

import compare
import corpus

PHRASE = "specific gravity of water"
FILE = "prose.txt"
# A command is listed if it takes so many times as long as the plain search, and prints no more than so many bytes.
SLOW = 5
MOST_PRINTED = corpus.MIB

OPTIONS = [
    "-i", "-S", "-w", "-x", "-vc", "-m9999", "-c", "-o", "-l", "-L", "-n", "-b", "-H", "-T", "-C3", "-a", "-I", "-zc",
    "-U", "-M80", "-p", "--multiline", "--ignore-space", "--wide", "--paragraph", "--normalize", "--count-matches",
    "--offsets", "--tally", "--json", "--vimgrep", "--column", "--keep-header", "--decompress", "--archives",
    "--no-mmap", "--line-buffered", "--stats", "--and the", "--not zebra", "--and the --per-file -l",
    "--record-start A", "--overlap -o", "--show-pattern -o", "--around 20", "--range 1M:", "--encoding auto",
    "--encoding latin1",
]
PARTNERS = ["", "-i", "-w", "-n", "--stats", "--multiline", "--ignore-space", "--paragraph", "--not zebra"]
# No filter fits so short a pattern, if spaces may stand in it.
SHORT = ("--ignore-space", "zqj")


def seconds(kmpgrep: str, options: str, pattern: str, runs: int) -> float:
    """The median, or zero for a command that is passed over."""
    times = []
    for _ in range(runs):
        with tempfile.TemporaryFile(dir="/dev/shm") as out:
            command = [kmpgrep, *shlex.split(options), pattern, FILE]
            started = time.perf_counter()
            done = subprocess.run(command, stdout=out, stderr=subprocess.DEVNULL, check=False)
            times.append(time.perf_counter() - started)
            if done.returncode > 1 or out.tell() > MOST_PRINTED:
                return 0
    return statistics.median(times)


def main() -> None:
    kmpgrep = compare.build()
    corpus.main()
    os.chdir(corpus.DEFAULT_DIR)
    compare.cache_afresh(FILE)
    plain = seconds(kmpgrep, "", PHRASE, 21)
    pairs = {" ".join(sorted({option, partner})).strip() for option in OPTIONS for partner in PARTNERS}
    print(f"The plain search takes {plain * 1000:.1f} ms.\n\n| Options | Times as long |\n|---|--:|")
    for options, pattern in [SHORT, *((pair, PHRASE) for pair in sorted(pairs))]:
        # One run is enough to rule most commands out.
        if seconds(kmpgrep, options, pattern, 1) > SLOW * plain:
            ratio = seconds(kmpgrep, options, pattern, 5) / plain
            if ratio > SLOW:
                print(f"| `{options} {shlex.quote(pattern)}` | {ratio:.1f} |", flush=True)


if __name__ == "__main__":
    main()
