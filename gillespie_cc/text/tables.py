"""Format rows of text as aligned columns."""

from collections.abc import Sequence

from .messages import printable


def aligned(lines: Sequence[Sequence[str]]) -> str:
    cells = [[printable(cell) for cell in line] for line in lines]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    return "\n".join("  ".join(map(str.ljust, line, widths)).rstrip() for line in cells)
