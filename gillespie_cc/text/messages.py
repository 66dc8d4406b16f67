"""Values, names and lists as they appear in messages."""

import difflib
import json
from collections.abc import Iterable
from typing import Any


def quote(value: Any) -> str:
    """A value as a run file would spell it, shortened."""
    text = json.dumps(value, default=str, ensure_ascii=False)
    return text if len(text) <= 60 else text[:57] + "..."


def suggestion(word: str, known: Iterable[str]) -> str:
    """The remedy for an unknown name: the nearest known one, or all of them."""
    spelled = {name.lower(): name for name in known}
    close = difflib.get_close_matches(word.lower(), spelled, n=1)
    return f"did you mean {spelled[close[0]]}?" if close else f"use {', '.join(spelled.values())}."


def printable(text: str) -> str:
    """A user's text without the characters that would steer a terminal."""
    return "".join(letter if letter.isprintable() else " " for letter in text)
