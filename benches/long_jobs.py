#!/usr/bin/env python3
"""Time the jobs that take seconds, each beside the best other tool or pipeline for it, and print a Markdown table.

Whole shell commands, in turn, medians. All must print the same. Linux only.
Needs what compare.py does, and: apt-get install zstd tabix lbzip2 isal zip seqkit libhyperscan-dev mawk
DuckDB comes from conda-forge, as duckdb-cli.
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


def joined(kind: str, old: str, new: str, key: str = "new.line") -> str:
    """DuckDB's count of the lines of `new` whose `key` is (semi), or is not (anti), a line of `old`."""
    table = "read_csv('{}', header=false, delim='\t', columns={{'line': 'varchar'}})".format
    query = f"select count(*) from {table(new)} new {kind} join {table(old)} old on {key} = old.line"
    return f'duckdb -csv -noheader -c "{query}"'


def rows_where(table: str, condition: str) -> str:
    """DuckDB's count of the rows of `table` that meet `condition`, with every field read as text."""
    return f'duckdb -csv -noheader -c "select count(*) from read_csv(\'{table}\', all_varchar=true) where {condition}"'


IS_BUYER = "buyer in (from read_csv('buyers.ids', header=false, all_varchar=true))"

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
    ("new ids, of 5 million", "-vxcf old.ids new.ids", joined("anti", "old.ids", "new.ids")),
    ("the same in a log", "-cf old.ids new.log", joined("semi", "old.ids", "new.log", "split_part(new.line, ' ', 2)")),
    ("new paths, of 2 million", "-vxcf old.paths new.paths", joined("anti", "old.paths", "new.paths")),
    ("table, 100,000 ids", "-cxf buyers.ids --field buyer sales.csv", rows_where("sales.csv", IS_BUYER)),
    ("table, a word", "-c --field remark river sales.csv", rows_where("sales.csv", "contains(remark, 'river')")),
    ("quoted table, ids", "-cxf buyers.ids --field buyer quoted.csv", rows_where("quoted.csv", IS_BUYER)),
    ("quoted table, a word", "-c --field remark river quoted.csv",
     rows_where("quoted.csv", "contains(remark, 'river')")),
    ("table, most rows", "-c --field remark e sales.csv", rows_where("sales.csv", "contains(remark, 'e')")),
    ("FASTQ", "-c --record-lines 4 GATTACAT reads.fq", "seqkit grep -sPC -p GATTACAT reads.fq"),
    ("list on a pipe", "-cf identifiers.list < <(cat code.txt)", "$KMPGREP -cf identifiers.list code.txt"),
    ("list in zstd", "--decompress -cf identifiers.list code.zst", "zstd -dc code.zst | $KMPGREP -cf identifiers.list"),
    ("colour", "--color=always -n return code.txt | wc -l", "$KMPGREP -n return code.txt | wc -l"),
    ("Russian list, -i", "-icf russian.list ru.txt | wc -l", "$KMPGREP -cf russian.list ru.txt | wc -l"),
    ("phrase", "--ignore-space --count-matches 'sea water' prose.txt",
     r"rg -U --count-matches 's\s*e\s*a\s*w\s*a\s*t\s*e\s*r' prose.txt"),
    ("two lines", r"--multiline --count-matches $'kfree(buf);\n\treturn' code.txt",
     r"rg -UF --count-matches $'kfree(buf);\n\treturn' code.txt"),
    ("project", "-rnI --gitignore kfree_rcu tree/drivers | wc", "rg -Fn kfree_rcu tree/drivers | wc"),
    ("--include", "-rlI --include='*.c' kfree_rcu tree | wc", "rg -uu -Flg '*.c' kfree_rcu tree | wc"),
    ("files of one name", "-rl --include=Kconfig ACPI tree | wc", "rg -uu -Flg Kconfig ACPI tree | wc"),
    ("guessed GB18030", "--encoding auto -c 文件系统 zh.gb18030", "rg --encoding gb18030 -Fc 文件系统 zh.gb18030"),
    ("paragraphs", "--paragraph -c river --and stone prose.txt",
     "mawk -v RS= '/river/ && /stone/ {n++} END {print n}' prose.txt"),
    ("zip",  "--archives -hI kfree_rcu net.zip | wc", "ugrep -zFhI kfree_rcu net.zip | wc"),
    ("tar.gz", "--archives -hI kfree_rcu net.tar.gz | wc", "ugrep -zFhI kfree_rcu net.tar.gz | wc"),
    ("cold tree/drivers", "-rI kfree_rcu tree/drivers | wc", "rg -uuF kfree_rcu tree/drivers | wc"),
    ("cold code.txt", "-c kfree_rcu code.txt", "rg -Fc kfree_rcu code.txt"),
]


def timed(name: str, command: str) -> tuple[float, bytes]:
    if name.startswith("cold"):
        compare.drop_from_cache(name.split()[-1])
    started = time.perf_counter()
    done = subprocess.run(["bash", "-c", command], stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, check=True)
    return time.perf_counter() - started, done.stdout


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--only", default=[""], help="rows whose name holds one of these", nargs="+")
    parser.add_argument("--runs", type=int, default=5)
    options = parser.parse_args()
    kmpgrep = os.environ["KMPGREP"] = compare.build()
    corpus.main()
    os.chdir(corpus.DEFAULT_DIR)
    long_inputs.prepare()

    print("| Job | Beside | Its ms | kmpgrep's ms | Ratio |\n|---|---|--:|--:|--:|")
    for name, arguments, other in (job for job in JOBS if any(word in job[0] for word in options.only)):
        commands = [other, f"'{kmpgrep}' {arguments}"]
        if len({timed(name, command)[1] for command in commands}) != 1:
            sys.exit(f"{name}: the results differ")
        rounds: list[list[float]] = []
        while len(rounds) < options.runs and sum(map(sum, rounds)) < ENOUGH_SECONDS:
            rounds.append([timed(name, command)[0] for command in commands])
        theirs, ours = (1000 * statistics.median(times) for times in zip(*rounds, strict=True))
        tool = other.split()[0].replace("./hyperscan_count", "Hyperscan").replace("$KMPGREP", "itself")
        print(f"| {name} | {tool} | {theirs:.0f} | {ours:.0f} | {theirs / ours:.1f} |", flush=True)


if __name__ == "__main__":
    main()
