#!/usr/bin/env python3
"""Time searches on a file system that has a round trip, beside ripgrep, and print a Markdown table.

Whole commands, in turn, medians. Both must print the same lines. Linux only.
Needs what compare.py does, and: apt-get install fuse3
"""

import argparse
import os
import shlex
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import compare
import corpus

# A row's commands are not repeated after they have taken this many seconds.
ENOUGH_SECONDS = 12

# The name, kmpgrep's arguments, ripgrep's, and what both search.
JOBS = [
    ("a tree", "-rlI kfree", "-uu -Fl kfree", "tree/fs"),
    ("the same, both with `-j16`", "-j16 -rlI kfree", "-j16 -uu -Fl kfree", "tree/fs"),
    (
        "with ignore files, `-j16`",
        "-j16 -rlI --gitignore malloc",
        "-j16 --no-require-git --no-ignore-parent -Fl malloc",
        "tree/tools/testing",
    ),
    ("only files of one name, `-j16`", "-j16 -rl --include=Makefile obj", "-j16 -uu -Flg Makefile obj", "tree/arch"),
    ("one flat directory", "-rl --max-depth 1 inline", "-uu -Fl --max-depth 1 inline", "tree/include/linux"),
    ("one large file", "-c status=500", "-Fc status=500", "app.log"),
]


@contextmanager
def mounted(microseconds: int) -> Iterator[Path]:
    """The corpus, with such a round trip."""
    with tempfile.TemporaryDirectory() as place:
        command = [str(compare.ROOT / "target/release/examples/far_mount"), ".", place, str(microseconds)]
        with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as server:
            if not (server.stdout and server.stdout.readline()):
                sys.exit("the corpus could not be mounted")
            yield Path(place)


def timed(command: list[str]) -> tuple[float, list[bytes]]:
    started = time.perf_counter()
    done = subprocess.run(command, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, check=True)
    return time.perf_counter() - started, sorted(done.stdout.splitlines())


def measure(name: str, commands: list[list[str]], runs: int) -> list[float]:
    """The median milliseconds of each command."""
    theirs, ours = (timed(command)[1] for command in commands)
    if theirs != ours:
        sys.exit(f"{name}: the results differ")
    rounds: list[list[float]] = []
    while len(rounds) < runs and sum(map(sum, rounds)) < ENOUGH_SECONDS:
        rounds.append([timed(command)[0] for command in commands])
    return [1000 * statistics.median(times) for times in zip(*rounds, strict=True)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--round-trips", type=int, nargs="+", default=[200, 1000, 5000], help="in microseconds")
    parser.add_argument("--runs", type=int, default=5)
    options = parser.parse_args()
    if not shutil.which("rg"):
        sys.exit("rg is not on PATH")
    kmpgrep = compare.build("--example", "far_mount")
    corpus.main()
    os.chdir(corpus.DEFAULT_DIR)

    rows = {name: f"| {name} |" for name, *_ in JOBS}
    for microseconds in options.round_trips:
        with mounted(microseconds) as place:
            for name, our_arguments, their_arguments, path in JOBS:
                commands = [
                    ["rg", "--no-config", *shlex.split(their_arguments), str(place / path)],
                    [kmpgrep, *shlex.split(our_arguments), str(place / path)],
                ]
                theirs, ours = measure(name, commands, options.runs)
                rows[name] += f" {ours:.0f} | {theirs / ours:.1f} |"
    heads = "".join(f" ms at {microseconds / 1000:g} ms | Ratio |" for microseconds in options.round_trips)
    print(f"| Job |{heads}\n|---|{'--:|--:|' * len(options.round_trips)}")
    print("\n".join(rows.values()))


if __name__ == "__main__":
    main()
