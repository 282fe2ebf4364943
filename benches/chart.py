#!/usr/bin/env python3
"""Draw docs/speed.svg from the first table of docs/performance.md."""

import math
from pathlib import Path

DOCS = Path(__file__).resolve().parent.parent / "docs"
WIDTH, LEFT, RIGHT, TOP, ROW = 760, 150, 60, 64, 19
TICKS = (0.5, 1, 2, 4, 8, 16, 32, 64)


def ratios() -> list[tuple[str, float]]:
    table = (DOCS / "performance.md").read_text().split("| ms |", 1)[1].split("\n\n", 1)[0]
    rows = [[cell.strip() for cell in line.strip("|").split("|")] for line in table.splitlines()[2:]]
    return sorted(((row[0], float(row[-1])) for row in rows), key=lambda row: -row[1])


def x_of(ratio: float) -> float:
    return LEFT + (WIDTH - LEFT - RIGHT) * math.log(ratio / TICKS[0], TICKS[-1] / TICKS[0])


def text(x: float, y: float, words: str, anchor: str, size: int = 12) -> str:
    return f'<text x="{x:.1f}" y="{y:.1f}" text-anchor="{anchor}" font-size="{size}">{words}</text>'


def main() -> None:
    rows = ratios()
    bottom = TOP + ROW * len(rows)
    shapes = [
        f'<rect width="{WIDTH}" height="{bottom + 12}" fill="white"/>',
        text(WIDTH / 2, 26, "kmpgrep's speed over the fastest of GNU grep, ripgrep, ugrep and krep", "middle", 16),
    ]
    for tick in TICKS:
        colour = "#333" if tick == 1 else "#ddd"
        shapes.append(f'<path d="M{x_of(tick):.1f} {TOP - 4}V{bottom}" stroke="{colour}"/>')
        shapes.append(text(x_of(tick), TOP - 10, f"{tick:g}×", "middle"))
    for index, (name, ratio) in enumerate(rows):
        y, (start, end) = TOP + ROW * index, sorted((x_of(1), x_of(ratio)))
        colour = "#2b6cb0" if ratio >= 1 else "#c05621"
        shapes.append(f'<rect x="{start:.1f}" y="{y + 2}" width="{end - start:.1f}" height="14" fill="{colour}"/>')
        shapes += [text(LEFT - 8, y + 13, name, "end"), text(end + 5, y + 13, f"{ratio:.2f}", "start")]
    svg = f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {WIDTH} {bottom + 12}" font-family="sans-serif">'
    (DOCS / "speed.svg").write_text("\n".join([svg, *shapes, "</svg>\n"]))


if __name__ == "__main__":
    main()
