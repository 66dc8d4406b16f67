"""Damage a result file at every position, and count how often reading it detects the damage.

    python -m analysis.verify.damage [FILE] [--every N]

Each sector is zeroed in turn, and a bit is flipped in each byte. That takes some twenty minutes for
the default, a result of three cells. A hang or a crash ends the process with a traceback.
"""

import argparse
import faulthandler
import sys
import tempfile
from collections import Counter
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import gillespie_cc as gcc
from gillespie_cc.store import read_run

Damage = tuple[int, bytes]  # an offset in the file, and the bytes to write there
_TIMEOUT = 60  # seconds


def zeroed_sectors(original: bytes, size: int = 512) -> Iterator[Damage]:
    for offset in range(0, len(original), size):
        yield offset, bytes(min(size, len(original) - offset))


def flipped_bits(original: bytes, bits: Iterable[int]) -> Iterator[Damage]:
    for bit in bits:
        yield bit // 8, bytes([original[bit // 8] ^ 1 << bit % 8])


def outcomes(path: Path, damages: Iterable[Damage]) -> Counter[str]:
    """Apply each damage in turn, read the file, and restore it.

    Count the damages as `harmless` (the content is unchanged), `reported` (reading raises an error)
    or `silent` (the content changed without an error).
    """
    original, expected = path.read_bytes(), _content(path)
    counts: Counter[str] = Counter()
    with open(path, "r+b", buffering=0) as file:
        for offset, replacement in damages:
            file.seek(offset)
            file.write(replacement)
            faulthandler.dump_traceback_later(_TIMEOUT, exit=True, file=sys.__stderr__ or 2)
            try:
                counts["harmless" if _content(path) == expected else "silent"] += 1
            except gcc.InputError:
                counts["reported"] += 1
            finally:
                faulthandler.cancel_dump_traceback_later()
                file.seek(offset)
                file.write(original[offset : offset + len(replacement)])
    return counts


def _content(path: Path) -> Any:
    run = read_run(path)
    columns = [values.tobytes() for table in run.tables.values() for values in table.values()]
    return run.settings, run.software, columns


def main() -> int:
    parser = argparse.ArgumentParser(description="Damage a copy of a result file everywhere.")
    parser.add_argument("file", nargs="?", type=Path)
    parser.add_argument("--every", type=int, default=1, metavar="N", help="only every Nth byte")
    arguments = parser.parse_args()
    silent = 0
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "damaged.h5"
        if arguments.file is None:
            gcc.run("full", {"run": {"lineages": 1, "generations": 3, "seed": 1}}, output=path)
        else:
            path.write_bytes(arguments.file.read_bytes())
        original = path.read_bytes()
        offsets = enumerate(range(0, len(original), arguments.every))
        bits = (8 * offset + (index + index // 8) % 8 for index, offset in offsets)
        for name, damages in (
            ("zeroed sectors of 512 bytes", zeroed_sectors(original)),
            ("zeroed sectors of 4096 bytes", zeroed_sectors(original, 4096)),
            ("flipped bits", flipped_bits(original, bits)),
        ):
            counts = outcomes(path, damages)
            silent += counts["silent"]
            print(f"{name}: {dict(counts)}", flush=True)
    return int(silent > 0)


if __name__ == "__main__":
    sys.exit(main())
