#!/usr/bin/env python3
"""Time the jobs that take seconds, each beside the best other tool or pipeline for it, and print a Markdown table.

Whole shell commands, in turn, medians. All must print the same. Linux only.
Needs what compare.py does, and: apt-get install zstd tabix lbzip2 isal zip seqkit libhyperscan-dev
"""

import argparse
import os
import statistics
import subprocess
import sys
import time

import compare
import corpus
import long_inputs

# A row's commands are not repeated after they have taken this many seconds.
ENOUGH_SECONDS = 15

PACKED = [
    ("gzip", "app.log.gz", "igzip -dc"),
    ("bgzf", "log.bgzf.gz", "bgzip --threads $(nproc) -dc"),
    ("zstd", "log.zst", "zstd -dc"),
    ("zstd frames", "log.frames.zst", "pzstd -qdc"),
    ("xz blocks", "code.xz", "xz -T0 -dc"),
    ("bzip2", "log.bz2", "lbzip2 -dc"),
]
LISTS = [
    ("50 words", "words50.pat", "prose.txt"),
    ("1,000 words", "words1k.pat", "prose.txt"),
    ("10,000 identifiers", "identifiers.list", "code.txt"),
    ("5,000 Russian words", "russian.list", "ru.txt"),
    ("10,000 addresses", "addresses.list", "app.log"),
    ("50,000 paths", "paths.list", "app.log"),
    ("20,000 numbers", "digits.list", "app.log"),
    ("10,000 12-mers", "12-mers.list", "dna32.fa"),
    ("100,000 21-mers", "21-mers.list", "dna32.fa"),
]

# The name, kmpgrep's arguments, and the other command. A name that starts with "cold" has its last word uncached.
JOBS = [
    *((name, f"--decompress -c ERROR {file}", f"{tool} {file} | rg -Fc ERROR") for name, file, tool in PACKED),
    ("UTF-16, -n", "-n ERROR log.utf16", "rg -Fn ERROR log.utf16"),
    ("GB18030", "--encoding gb18030 -c 文件系统 zh.gb18030", "rg --encoding gb18030 -Fc 文件系统 zh.gb18030"),
    ("windows-1251, -i", "--encoding cp1251 -ic человек ru.cp1251", "rg --encoding cp1251 -Fic человек ru.cp1251"),
    *((name, f"-cf {patterns} {file}", f"./hyperscan_count {patterns} {file}") for name, patterns, file in LISTS),
    ("--and, --not", "-c status=404 --and /users/ --not WARN app.log",
     "rg -F status=404 app.log | rg -F /users/ | rg -Fvc WARN"),
    ("wildcards", "--hex -c '6d 75 74 65 78 ?? 6c 6f' code.txt", "rg -a --count-matches '(?s-u)mutex.lo' code.txt"),
    ("motif in FASTA", "--ignore-space --offsets -c GGATCC dna32.fa",
     "seqkit locate -P --bed -p GGATCC dna32.fa | wc -l"),
    ("zip", "--archives -hI kfree_rcu net.zip | wc", "ugrep -zFhI kfree_rcu net.zip | wc"),
    ("tar.gz", "--archives -hI kfree_rcu net.tar.gz | wc", "ugrep -zFhI kfree_rcu net.tar.gz | wc"),
    ("cold tree/drivers", "-rI kfree_rcu tree/drivers | wc", "rg -uuF kfree_rcu tree/drivers | wc"),
    ("cold code.txt", "-c kfree_rcu code.txt", "rg -Fc kfree_rcu code.txt"),
]


def timed(name: str, command: str) -> tuple[float, bytes]:
    if name.startswith("cold"):
        compare.drop_from_cache(name.split()[-1])
    started = time.perf_counter()
    printed = subprocess.run(command, shell=True, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, check=True).stdout
    return time.perf_counter() - started, printed


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--only", default="", help="rows whose name holds this")
    parser.add_argument("--runs", type=int, default=5)
    options = parser.parse_args()
    kmpgrep = compare.build()
    corpus.main()
    os.chdir(corpus.DEFAULT_DIR)
    long_inputs.prepare()

    print("| Job | Beside | Its ms | kmpgrep's ms | Ratio |\n|---|---|--:|--:|--:|")
    for name, arguments, other in (job for job in JOBS if options.only in job[0]):
        commands = [other, f"'{kmpgrep}' {arguments}"]
        if len({timed(name, command)[1] for command in commands}) != 1:
            sys.exit(f"{name}: the results differ")
        rounds: list[list[float]] = []
        while len(rounds) < options.runs and sum(map(sum, rounds)) < ENOUGH_SECONDS:
            rounds.append([timed(name, command)[0] for command in commands])
        theirs, ours = (1000 * statistics.median(times) for times in zip(*rounds, strict=True))
        tool = other.split()[0].replace("./hyperscan_count", "Hyperscan")
        print(f"| {name} | {tool} | {theirs:.0f} | {ours:.0f} | {theirs / ours:.1f} |", flush=True)


if __name__ == "__main__":
    main()
