"""A file or folder of unknown format. Only as much is read as is needed to detect it."""

import gzip
import zlib
from dataclasses import dataclass
from functools import cached_property
from io import BufferedIOBase
from pathlib import Path

from ...errors import InputError
from .limits import SizeCounter, check_bytes

GZIP = b"\x1f\x8b"
HEAD_BYTES = 2**16
BLOCK_BYTES = 2**22
_MAX_EXPANSION = 100  # without this, it takes seconds to count up to the limit on size


@dataclass
class InputFile:
    path: Path
    companion: Path | None = None  # the other half of a format of two files, if the user gave it

    @cached_property
    def head(self) -> bytes:
        """The first bytes. A folder has none, and neither has a pipe, which can be read once."""
        if not self.path.is_file():
            return b""
        try:
            with self.path.open("rb") as file:
                return file.read(HEAD_BYTES)
        except OSError as error:
            raise self.read_error(error) from None

    @cached_property
    def unpacked_head(self) -> bytes:
        if not self.head.startswith(GZIP):
            return self.head
        try:
            return zlib.decompressobj(zlib.MAX_WBITS | 16).decompress(self.head, HEAD_BYTES)
        except zlib.error:
            return self.head

    def read(self) -> bytes:
        try:
            check_bytes(self.path, self.path.stat().st_size)
            return self.path.read_bytes()
        except OSError as error:
            raise self.read_error(error) from None

    def open_unpacked(self) -> BufferedIOBase:
        """The contents, through gzip if need be, once their size is known to be allowed."""
        check_bytes(self.path, self.path.stat().st_size)
        if not self.head.startswith(GZIP):
            return self.path.open("rb")
        # gzip states the size only modulo 4 GB, and only of its last member, so it is counted.
        size = SizeCounter(self.path)
        with self.path.open("rb") as packed, gzip.open(packed) as file:
            while block := file.read(BLOCK_BYTES):
                size.add(len(block))
                if size.total > _MAX_EXPANSION * max(packed.tell(), 10**6):
                    raise InputError(
                        f"{self.path}: expands to more than the limit of {_MAX_EXPANSION} times "
                        "its size; if you trust it, unpack it and give the unpacked file."
                    )
        return gzip.open(self.path)

    def read_error(self, error: OSError) -> InputError:
        return InputError(f"{self.path}: cannot be read ({error.strerror}); check the path.")
