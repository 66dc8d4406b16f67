"""What a benchmark returns, if it has more to say than its text."""

from collections.abc import Sequence
from typing import NamedTuple


class Report(NamedTuple):
    text: str  # for the part's place in the manual
    claim: str = ""  # for its place in the README
    omissions: Sequence[str] = ()  # what it left out, and why
