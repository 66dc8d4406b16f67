"""An append-only file of named JSON records, so that a study need not repeat finished work."""

import json
import zlib
from pathlib import Path
from typing import Any


class Journal:
    """Each line has its own checksum, so damage or a kill loses only the lines that it touches.

    Without a path, or if it is not `writable`, the journal keeps new records in memory only.
    """

    def __init__(self, path: Path | None, writable: bool = True) -> None:
        self._output = path if writable else None
        self._lines: dict[str, bytes] = {}  # text takes a tenth of the memory of parsed records
        self._prefix = b"\n"  # ends a last line that a kill cut short
        for line in path.read_bytes().splitlines() if path and path.exists() else ():
            checksum, _, text = line.partition(b" ")
            if text and checksum == b"%08x" % zlib.crc32(text):
                self._lines |= dict.fromkeys(json.loads(text), text)

    def __len__(self) -> int:
        return len(self._lines)

    def __contains__(self, name: str) -> bool:
        return name in self._lines

    def __getitem__(self, name: str) -> dict[str, Any]:
        return dict(json.loads(self._lines[name])[name])

    def add(self, name: str, record: dict[str, Any]) -> None:
        self._lines[name] = text = json.dumps({name: record}).encode()
        if self._output is not None:
            with open(self._output, "ab") as file:
                file.write(b"%s%08x %s\n" % (self._prefix, zlib.crc32(text), text))
            self._prefix = b""
