"""Read the examples in the manual's pages, and fill in their generated parts."""

import re
import shlex
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).resolve().parents[2]
DOCS = ROOT / "docs"
PAGES = [ROOT / "README.md", ROOT / "CHANGELOG.md", *sorted(DOCS.rglob("*.md"))]
FENCE = re.compile(r'^```(\w*)(?: title="(.+?)")?\n(.*?)^```$', re.MULTILINE | re.DOTALL)
_PROGRAM = re.compile(r"(\S*gillespie-cc|\S*python3? -m gillespie_cc) ")


class Block(NamedTuple):
    language: str
    title: str  # the name of the file whose text the block shows, if any
    text: str


def blocks_of(markdown: str) -> list[Block]:
    return [Block(*parts) for parts in FENCE.findall(markdown)]


def steps_of(text: str) -> Iterator[tuple[str, list[str], list[str]]]:
    """Yield each command of a block, its arguments if it runs gillespie-cc, and its output."""
    text = text.replace("\\\n", " ")
    steps = re.split(r"^\$ ", text, flags=re.MULTILINE)[1:] or text.splitlines()
    for line, *shown in (step.splitlines() for step in steps if step):
        program = _PROGRAM.match(line)
        yield line, shlex.split(line[program.end() :], comments=True) if program else [], shown


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """Format a Markdown table. The star of v* is escaped, so that it starts no emphasis."""
    lines = [header, ["---"] * len(header), *rows]
    text = "\n".join("| " + " | ".join(map(str, line)) + " |" for line in lines)
    return text.replace("v*", "v\\*")


def filled(page: Path, name: str) -> str:
    """Return what stands between `<!-- NAME -->` and `<!-- /NAME -->`."""
    return page.read_text("utf-8").partition(f"<!-- {name} -->")[2].partition("<!-- /")[0]


def fill(page: Path, parts: dict[str, str]) -> None:
    """Replace what stands between `<!-- NAME -->` and `<!-- /NAME -->`, for each name."""
    text = page.read_text("utf-8")
    for name, part in parts.items():
        start, end = f"<!-- {name} -->", f"<!-- /{name} -->"
        before, _, rest = text.partition(start)
        _, found, after = rest.partition(end)
        if not found:
            raise ValueError(f"{page}: has no {start} followed by {end}; add both markers.")
        text = f"{before}{start}\n\n{part}\n\n{end}{after}"
    page.write_text(text, "utf-8")
