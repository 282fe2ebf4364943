#!/usr/bin/env python3
"""Measure time and peak memory at one and ten times a size, and print a Markdown table.

Needs target/release/kmpgrep and GNU time. Exits 1 if anything grows much faster than its input.
"""

import os
import random
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path

KMPGREP = Path(__file__).resolve().parent.parent / "target/release/kmpgrep"
MB = 1_000_000
# Ten times the data falls out of more caches, so linear work may take somewhat over ten times as long.
MOST_GROWTH = 20


def ids(count: int) -> bytes:
    rng = random.Random(count)
    return "".join(f"{rng.getrandbits(64):016x}\n" for _ in range(count)).encode()


# What grows, the flags, whether the text is piped, and the patterns and text at a scale.
CASES: list[tuple[str, str, bool, Callable[[int], tuple[bytes, bytes]]]] = [
    ("input, 100 MB", "-n", False, lambda n: (b"needle", (b"hay\n" * 49 + b"needle\n") * (n * MB // 2))),
    ("line, 50 MB, file", "-n", False, lambda n: (b"needle", b"a" * (50 * n * MB) + b"needle\n")),
    ("line, 50 MB, pipe", "-n", True, lambda n: (b"needle", b"a" * (50 * n * MB) + b"needle\n")),
    ("line, 50 MB, pipe", "--offsets", True, lambda n: (b"needle", b"a" * (50 * n * MB) + b"needle\n")),
    ("UTF-16 line, 20 MB", "-b", False, lambda n: (b"needle", ("a" * (10 * n * MB) + "needle").encode("utf-16"))),
    ("pattern a…ab, 2 MB", "-c", False, lambda n: (b"a" * (2 * n * MB) + b"b", b"a" * (50 * MB))),
    ("pattern a…a, 2 MB", "-ic --offsets", True, lambda n: (b"a" * (2 * n * MB), b"A" * (50 * MB))),
    ("list, 100,000 ids", "-c", False, lambda n: (ids(100_000 * n), ids(100_000))),
    (
        "list a, aa, …, 300",
        "-c --offsets",
        False,
        lambda n: (b"".join(b"a" * k + b"\n" for k in range(1, 300 * n + 1)), b"a" * (20 * MB)),
    ),
]


def write_search(folder: Path, patterns: bytes, text: bytes) -> None:
    (folder / "patterns").write_bytes(patterns)
    (folder / "text").write_bytes(text)


def write_tree(folder: Path, depth: int, width: int) -> None:
    """A chain of directories with `width` files in each, and a list that excludes as many other names."""
    (folder / "patterns").write_bytes(b"needle")
    (folder / "names").write_text("".join(f"other{number}.txt\n" for number in range(width)))
    level = os.open(folder, os.O_RDONLY)
    for _ in range(depth):
        os.mkdir("text", dir_fd=level)
        parent, level = level, os.open("text", os.O_RDONLY, dir_fd=level)
        os.close(parent)
        for number in range(width):
            os.close(os.open(f"z{number}.txt", os.O_CREAT, dir_fd=level))
    os.close(level)


# What grows, the flags, and the depth and width of the tree at a scale.
TREES: list[tuple[str, str, Callable[[int], tuple[int, int]]]] = [
    ("files and excluded names, 2,000", "-r --exclude-from names", lambda n: (1, 2000 * n)),
    ("depth of a tree, 400", "-r", lambda n: (400 * n, 1)),
    ("depth of a tree, 400", "-r --gitignore", lambda n: (400 * n, 1)),
]


def rows(folder: Path) -> Iterator[tuple[str, str, list[tuple[float, float]]]]:
    for title, flags, piped, make in CASES:
        figures = []
        for scale in (1, 10):
            write_search(folder, *make(scale))
            figures.append(measure(flags, piped, folder))
        yield title, flags, figures
    for title, flags, shape in TREES:
        figures = []
        for scale in (1, 10):
            subprocess.run(["rm", "-r", "text"], cwd=folder, check=True)
            write_tree(folder, *shape(scale))
            figures.append(measure(flags, False, folder))
        yield title, flags, figures
    subprocess.run(["rm", "-r", "text"], cwd=folder, check=True)


def measure(flags: str, piped: bool, folder: Path) -> tuple[float, float]:
    """Median milliseconds, and peak resident MiB."""
    search = f"/usr/bin/time -qf %M -o peak '{KMPGREP}' --no-config -j2 {flags} -f patterns"
    script = f"cat text | {search} > out" if piped else f"{search} text > out"
    times = []
    for _ in range(3):
        (folder / "out").unlink(missing_ok=True)
        start = time.perf_counter()
        if subprocess.run(script, shell=True, cwd=folder, check=False).returncode > 1:
            sys.exit(f"failed: {script}")
        times.append(time.perf_counter() - start)
    return statistics.median(times) * 1000, int((folder / "peak").read_text()) / 1024


def main() -> int:
    print("| What grows, from | Flags | ms | ms at 10× | MiB | MiB at 10× |\n|---|---|--:|--:|--:|--:|")
    is_linear = True
    with tempfile.TemporaryDirectory(dir="/dev/shm") as name:
        for title, flags, ((time1, peak1), (time10, peak10)) in rows(Path(name)):
            print(f"| {title} | `{flags}` | {time1:.0f} | {time10:.0f} | {peak1:.0f} | {peak10:.0f} |", flush=True)
            is_linear &= max(time10 / time1, peak10 / peak1) <= MOST_GROWTH
    return int(not is_linear)


if __name__ == "__main__":
    sys.exit(main())
