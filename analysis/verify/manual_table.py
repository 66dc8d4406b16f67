"""Write the table of results in docs/verification.md, with one row for each part of the suite."""

import re
from collections.abc import Iterable, Sequence
from pathlib import Path

from ..manual.pages import fill, filled, table
from .check import Check

_HEADER = ("Part", "What is compared", "Passed", "Worst case", "Measured", "Limit")


def worst_check(checks: Iterable[Check]) -> Check | None:
    """Return a failed check if there is any, and otherwise the check nearest to its limit."""
    ranked = [
        check for check in checks if check.verdict == "FAIL" or check.tolerance_used is not None
    ]
    return max(
        ranked, key=lambda check: (check.verdict == "FAIL", check.tolerance_used or 0), default=None
    )


def update_manual(
    page: Path, part: str, title: str, checks: Sequence[Check], parts: Iterable[str]
) -> None:
    """Replace the row of `part`, unless none of its checks has a verdict."""
    verdicts = [check.verdict for check in checks if check.passed is not None]
    if not verdicts:
        return
    passed = f"{verdicts.count('pass')} of {len(verdicts)}"
    case = worst_check(checks)
    row = (f"`{part}`", title, passed, *(case[:3] if case else ()))
    results = filled(page, "results")
    lines = {match[1]: match[0] for match in re.finditer(r"^\| `(.+?)` \|.*", results, re.M)}
    lines[part] = table(_HEADER, [row]).splitlines()[-1]
    fill(page, {"results": _tables([lines[name] for name in parts if name in lines])})


def _tables(lines: Sequence[str]) -> str:
    """Parts without a worst case have fewer columns, and get a table of their own."""
    short = [line for line in lines if re.search(r"\| \d+ of \d+ \|$", line)]
    text = "\n".join([table(_HEADER, []), *(line for line in lines if line not in short)])
    if short:
        text += "\n\nThese parts do not rank their cases:\n\n"
        text += "\n".join([table(_HEADER[:3], []), *short])
    return text
