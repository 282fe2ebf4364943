#!/usr/bin/env python3
"""Print the licences of all that is linked into kmpgrep for a target, as Cargo.lock has it: licences.py TARGET."""

import json
import re
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
LICENCE_NAME = re.compile("licen[cs]e|copying|copyright|notice|unlicense", re.IGNORECASE)


def output(*command: str) -> str:
    return subprocess.run(command, cwd=ROOT, check=True, stdout=subprocess.PIPE, encoding="utf-8").stdout


def licence_files(folder: Path) -> list[Path]:
    """The crate's own, and those of the C library that it bundles."""
    paths = [*folder.glob("*"), *folder.glob("*/*")]
    # The GPL covers xz's tools and build scripts, and nothing of its library.
    return sorted(path for path in paths if path.is_file() and LICENCE_NAME.match(path.name) and "GPL" not in path.name)


def section(title: str, paths: list[Path]) -> str:
    texts = "\n".join(f"--- {path.name}\n\n{path.read_text(encoding='utf-8', errors='replace')}" for path in paths)
    return f"{'=' * 80}\n{title}\n{'=' * 80}\n\n{texts}\n"


def main(target: str) -> None:
    tree = output("cargo", "tree", "--locked", "--target", target, "--edges=normal,no-proc-macro", "--prefix=none")
    linked = {" ".join(line.split()[:2]) for line in tree.splitlines()[1:]}
    metadata = json.loads(output("cargo", "metadata", "--locked", "--format-version=1", "--filter-platform", target))
    packages = {f"{package['name']} v{package['version']}": package for package in metadata["packages"]}
    folders = {name: Path(package["manifest_path"]).parent for name, package in packages.items()}

    sections = []
    for name in sorted(linked):
        if not (paths := licence_files(folders[name])):
            sys.exit(f"{name} has no licence file")
        sections.append(section(f"{name}: {packages[name]['license']}", paths))
    # Our case-folding table, and those of the standard library and of several crates, come from Unicode's data.
    unicode = next(path for folder in folders.values() for path in folder.glob("LICENSE-UNICODE"))
    sections.append(section("The Unicode Character Database", [unicode]))
    sections.append(section("Rust's standard library: MIT OR Apache-2.0", [ROOT / "LICENSE-APACHE"]))
    if target.endswith("musl"):
        sections.append(section("musl", [Path("/usr/share/doc/musl/copyright")]))
    sys.stdout.buffer.write("".join(sections).encode())


if __name__ == "__main__":
    main(sys.argv[1])
