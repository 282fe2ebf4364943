"""The commands that compare.py times, on the files of corpus.py."""

from typing import NamedTuple


class Workload(NamedTuple):
    name: str
    args: str
    file: str
    piped: bool = False
    locale: str = "C"
    too_slow: tuple[str, ...] = ()  # peers that come near the time limit, or pass it
    ours: str = ""  # flags for kmpgrep alone


MAIN = [
    Workload("one/rare", "PM_RESUME", "code.txt"),
    Workload("one/rare-n", "-n PM_RESUME", "code.txt"),
    Workload("one/common-bytes", "-c 'the state of the'", "prose.txt"),
    Workload("one/dense-count", "-c the", "prose.txt"),
    Workload("one/dense-print", "-n struct", "code.txt"),
    Workload("one/byte", "-c @", "code.txt"),
    Workload("one/long", "-c 'it under the terms of the GNU General Public License as'", "code.txt"),
    Workload("one/log", "ERROR", "app.log"),
    Workload("one/invert", "-v INFO", "app.log"),
    Workload("one/context", "-n -C2 spin_lock_bh", "code.txt"),
    Workload("one/each-offset", "-ob status=500", "app.log"),
    Workload("one/word", "-wc int", "code.txt"),
    Workload("one/russian", "-c 'человек'", "ru.txt", locale="C.UTF-8"),
    Workload("one/chinese", "-c '文件系统'", "zh.txt", locale="C.UTF-8"),
    Workload("one/dna", "-c GGCGTAAACGCCTTATCCGG", "dna.fa"),
    Workload("case/ascii", "-ic 'of the nature'", "prose.txt"),
    Workload("case/russian", "-ic 'человек'", "ru.txt", locale="C.UTF-8"),
    Workload("worst/aaab", f"-c {'a' * 31}b{'a' * 32}", "aaa.txt"),
    Workload("worst/abab", f"-c {'ab' * 20}ba{'ab' * 20}", "abab.txt"),
    Workload("worst/fibonacci", "-c -f fib.pat", "fib.txt"),
    Workload("many/10", "-c -f words10.pat", "prose.txt"),
    Workload("many/1k", "-c -f words1k.pat", "prose.txt"),
    Workload("many/100k", "-c -f ids100k.pat", "app.log", too_slow=("grep", "ugrep", "krep")),
    Workload("many/100k-lines", "-vxc -f ids100k.pat", "ids.txt", too_slow=("ugrep", "krep")),
    Workload("pipe/rare", "-n PM_RESUME", "code.txt", piped=True),
    Workload("pipe/log", "ERROR", "app.log", piped=True),
    Workload("tree/rare", "-rnI PM_RESUME", "tree"),
    Workload("tree/dense", "-rnI return", "tree"),
    Workload("start/small", "-n copy_process", "small.txt"),
]


# The rows in which little but the speed of memory counts.
MEMORY_BOUND = ["one/rare", "one/rare-n", "one/common-bytes", "one/long", "one/log", "one/russian", "one/chinese"]
MEMORY_BOUND += ["worst/aaab"]

# Looks for cliffs: shapes of input that the main set lacks.
OTHER = [
    Workload("two-bytes", "-c zq", "prose.txt"),
    Workload("commonest-byte", "-c e", "prose.txt"),
    Workload("spaces", "-c '        '", "code.txt"),
    Workload("zeros", "-c 00000000", "code.txt"),
    Workload("dna-repeat", "-c ATATATAT", "dna.fa"),
    Workload("dna-motifs", "-c -f motifs.pat", "dna.fa"),
    Workload("case-word-list", "-iwc -f words50.pat", "prose.txt"),
    Workload("long-periodic", "-c -f periodic.pat", "aaa.txt", too_slow=("ugrep", "krep")),
    Workload("nested-list", "-c -f nested.pat", "aaa.txt", too_slow=("ugrep", "krep")),
    Workload("fibonacci-list", "-c -f fibs.pat", "fib.txt", too_slow=("ugrep", "krep")),
    Workload("limit-5", "-m5 PM_RESUMED_NOWHERE", "code.txt"),
    Workload("16-threads", "-n struct", "code.txt", ours="-j16"),
]
