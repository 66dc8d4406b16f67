"""Format values, names and lists for messages."""

import difflib
import json
from collections.abc import Iterable, Sequence
from typing import Any


def quote(value: Any) -> str:
    """Format a value as in a run file, cut to 60 characters."""
    text = json.dumps(value, default=str, ensure_ascii=False)
    return text if len(text) <= 60 else text[:57] + "..."


def listed(names: Sequence[str], most: int = 5) -> str:
    """Join the first `most` names with commas, and say how many more there are."""
    shown = ", ".join(names[:most])
    return f"{shown} and {len(names) - most:,} more" if len(names) > most else shown


def suggestion(word: str, known: Iterable[str]) -> str:
    """Suggest the known name that is closest to `word`, or list all if none is close."""
    names = {name.lower(): name for name in known}
    close = difflib.get_close_matches(word.lower(), names, n=1)
    return f"did you mean {names[close[0]]}?" if close else f"use {', '.join(names.values())}."


def printable(text: str) -> str:
    """Replace control characters with spaces, so that a user's text cannot control a terminal."""
    return "".join(character if character.isprintable() else " " for character in text)
