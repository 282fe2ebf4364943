"""The inputs of long_jobs.py, which are made from those of corpus.py."""

import csv
import random
import re
import subprocess
from collections.abc import Callable
from pathlib import Path

import corpus

# Each command prints the file.
DERIVED = {
    "log.bgzf.gz": "bgzip < app.log",
    "log.zst": "zstd < app.log",
    "log.frames.zst": "pzstd --quiet --stdout app.log",
    "log.bz2": "head --bytes=64M app.log | bzip2",
    "code.zst": "zstd < code.txt",
    "code.xz": "head --bytes=128M code.txt | xz -1 --threads=2",
    "log.utf16": "head --lines=1000000 app.log | sed 's/$/\\r/' | iconv --to-code=utf-16",
    "zh.gb18030": "iconv -c --from-code=utf-8 --to-code=gb18030 < zh.txt",
    "ru.cp1251": "iconv -c --from-code=utf-8 --to-code=cp1251 < ru.txt",
    "dna32.fa": "head --bytes=32M dna.fa",
    "net.zip": "zip --quiet --recurse-paths - tree/drivers/net",
    "net.tar.gz": "tar --create --gzip tree/drivers/net",
}


def found_in(name: str, expression: str, count: int) -> list[str]:
    """So many different strings from the start of a file."""
    with open(name, "rb") as file:
        strings = set(re.findall(expression, file.read(32 * corpus.MIB).decode(errors="ignore")))
    return random.Random(1).sample(sorted(strings), count)


def drawn(count: int, make: Callable[[random.Random], str]) -> list[str]:
    rng = random.Random(count)
    return sorted({make(rng) for _ in range(count)})


def letters(alphabet: str, length: int) -> Callable[[random.Random], str]:
    return lambda rng: "".join(rng.choices(alphabet, k=length))


def identities(first: int, count: int, form: str) -> list[str]:
    """Strings that look random, in an order of their own, and are the same wherever their numbers are."""
    numbers = list(range(first, first + count))
    random.Random(first).shuffle(numbers)
    mixed = (number * 0xD1342543DE82EF95 % 2**64 for number in numbers)
    return [form.format(id=number, folder=number % 997, name=number >> number % 50) for number in mixed]


def buyer(rng: random.Random) -> str:
    return str(rng.randrange(2_000_000))


def write_sales(name: str, dialect: type[csv.Dialect], line_break: str) -> None:
    """Three million rows. One remark in fifty has a quote, a comma and the `line_break`."""
    rng = random.Random(3)
    words = found_in("prose.txt", r"\b[a-z]{3,9}\b", 20_000)
    with open("next.part", "w", newline="") as file:
        writer = csv.writer(file, dialect)
        writer.writerow(["sale", "day", "buyer", "town", "remark", "price"])
        for sale in range(3_000_000):
            remark = " ".join(rng.choices(words, k=rng.randint(0, 8)))
            if rng.random() < 0.02:
                remark += f', see{line_break}"{rng.choice(words)}"'
            day = f"2026-{rng.randint(1, 12):02}-{rng.randint(1, 28):02}"
            writer.writerow([sale, day, buyer(rng), rng.choice(words).title(), remark, rng.randrange(10**5) / 100])
    Path("next.part").rename(name)


def reads() -> list[str]:
    """The lines of a million reads of 150 bases, as FASTQ."""
    rng = random.Random(4)
    bases = found_in("dna32.fa", "[ACGT]{50}", 100_000)
    qualities = drawn(1000, letters("@ABCDEFGHI", 150))
    each = ((f"@read{n}", "".join(rng.choices(bases, k=3)), "+", rng.choice(qualities)) for n in range(1_000_000))
    return [line for read in each for line in read]


# The first has quotes only where they are needed, and the second round every field.
TABLES: dict[str, tuple[type[csv.Dialect], str]] = {"sales.csv": (csv.excel, " "), "quoted.csv": (csv.unix_dialect, "\n")}
PATH = "/srv/data/{folder}/{name:x}.json"

# Where a list is drawn at random, a few patterns from the text make sure that there is something to find.
LISTS: dict[str, Callable[[], list[str]]] = {
    "identifiers.list": lambda: found_in("code.txt", r"\b[a-zA-Z_]\w{5,}", 10_000),
    "russian.list": lambda: found_in("ru.txt", "[а-я]{7,}", 5000),
    "addresses.list": lambda: [*drawn(10_000, lambda r: f"192.0.{r.randint(3, 255)}.{r.randrange(256)}"), "192.0.2.99"],
    "paths.list": lambda: drawn(50_000, lambda r: f"GET /api/v1/{r.choice(['users', 'items'])}/{r.randrange(10**6)} "),
    "21-mers.list": lambda: drawn(100_000, letters("ACGT", 21)) + found_in("dna32.fa", "[ACGT]{21}", 1000),
    "old.ids": lambda: identities(0, 5_000_000, "{id:016x}"),
    "new.ids": lambda: identities(500_000, 5_000_000, "{id:016x}"),
    "new.log": lambda: identities(500_000, 5_000_000, "order {id:016x} was sent"),
    "old.paths": lambda: identities(0, 2_000_000, PATH),
    "new.paths": lambda: identities(200_000, 2_000_000, PATH),
    "12-mers.list": lambda: drawn(10_000, letters("ACGT", 12)),
    "buyers.ids": lambda: drawn(100_000, buyer),
    "reads.fq": reads,
    "digits.list": lambda: drawn(20_000, letters("0123456789", 7)),
}


def prepare() -> None:
    """In the corpus's folder. What is there already is kept."""
    for name, command in DERIVED.items():
        if not Path(name).exists():
            with open("next.part", "wb") as file:
                subprocess.run(command, shell=True, stdout=file, check=True)
            Path("next.part").rename(name)
    for name, make in LISTS.items():
        if not Path(name).exists():
            Path(name).write_bytes(corpus.lines(make()))
    for name, (dialect, line_break) in TABLES.items():
        if not Path(name).exists():
            write_sales(name, dialect, line_break)
    source = Path(__file__).with_name("hyperscan_count.c")
    subprocess.run(["cc", "-O2", "-o", "hyperscan_count", source, "-lhs"], check=True)
