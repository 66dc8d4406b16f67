"""A file object that checks HDF5's heaps of strings before the HDF5 library reads them."""

import io
import os
import struct
from typing import Any

_HEAP = b"GCOL\x01"  # begins a global heap collection, where HDF5 keeps text of variable length
_HEADER = struct.Struct("<H6xQ")  # an object's index and size; a heap's size has the same offset


class HeapCheckedFile(io.FileIO):
    """Given to h5py in place of a path, for three reasons.

    A heap of strings has no checksum, and a damaged one can send HDF5 into an endless loop. An
    error of the operating system is recorded, so that it is not mistaken for damage. And HDF5
    neither locks the file, which fails on many clusters, nor shares it with a handle of the user.
    """

    system_error: OSError | None = None
    expects_heaps = False  # set while text is read, as a column's numbers might look like a heap

    def readinto(self, buffer: Any) -> int:
        view, filled = memoryview(buffer).cast("B"), 0
        try:
            while filled < len(view) and (count := super().readinto(view[filled:])):
                filled += count
            if self.expects_heaps and view[: len(_HEAP)] == _HEAP:
                self._check_heap(self.tell() - filled)
        except OSError as error:
            # A copy without the traceback, whose frames would keep HDF5's reference to this file
            # alive until exit, where releasing it crashes the process.
            self.system_error = OSError(error.errno, error.strerror)
            raise
        return filled

    def _check_heap(self, start: int) -> None:
        """The objects must fill the heap. Object 0 is free space, whose size counts its header."""
        resume = self.tell()
        end = start + self._header_at(start)[1]
        offset = start + _HEADER.size
        while offset + _HEADER.size <= end <= os.fstat(self.fileno()).st_size:
            index, size = self._header_at(offset)
            if index == 0 and size < _HEADER.size:
                break
            offset += _HEADER.size + size + -size % 8 if index else size
        if not 0 <= end - offset < _HEADER.size:
            raise ValueError("its heap of strings is broken")
        self.seek(resume)

    def _header_at(self, offset: int) -> tuple[int, int]:
        self.seek(offset)
        return _HEADER.unpack(self.read(_HEADER.size).ljust(_HEADER.size, b"\0"))
