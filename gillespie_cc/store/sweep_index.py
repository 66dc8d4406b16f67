"""`sweep.json`, the index that lists the points of a sweep and their result files."""

import json
import re
from collections.abc import Callable
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any, TypeVar

from ..config.points import point_label
from ..errors import InputError
from .checksums import json_with_checksum, verify_json_checksum
from .output import atomic_output

INDEX = "sweep.json"
TABLE = "summary.csv"
FORMAT = "gillespie_cc sweep"
FORMAT_VERSION = 1
# A name without a path, so that an index cannot make us read or delete outside its folder.
_FILE_NAME = re.compile(r"[A-Za-z0-9][A-Za-z0-9_.+-]*\.h5")
T = TypeVar("T")


@dataclass
class IndexEntry:
    """One point of a sweep. It is finished when its file exists."""

    values: dict[str, Any]  # by axis, as the run file spells them
    file: str
    seed: str  # text, because other languages would round a number this long
    error: str | None = None  # why its last attempt failed

    @property
    def label(self) -> str:
        return point_label(self.values)


@dataclass
class SweepIndex:
    axes: list[str]
    seed: str
    seed_drawn: bool
    software: dict[str, str]
    points: list[IndexEntry]


def write_index(folder: Path, index: SweepIndex) -> None:
    plain = {"format": FORMAT, "format_version": FORMAT_VERSION, **asdict(index)}
    with atomic_output(folder / INDEX, force=True) as draft:
        draft.write_text(json_with_checksum(plain), "utf-8")


def read_index(folder: Path) -> SweepIndex:
    try:
        (folder / INDEX).stat()
    except FileNotFoundError:
        raise InputError(
            f"{folder}: is a folder without {INDEX}; give a file, or a folder that the sweep "
            "command wrote."
        ) from None
    except OSError:
        pass  # reading the file reports any other cause
    return read_json_index(
        folder / INDEX, FORMAT, FORMAT_VERSION, _parse_index, "use another folder"
    )


def read_json_index(
    path: Path, format_name: str, version: int, parse: Callable[[dict[str, Any]], T], remedy: str
) -> T:
    """Check the format and version of a JSON file, and `parse` it. `remedy` is for damage."""
    try:
        plain = json.loads(path.read_bytes())
        if plain["format"] != format_name:
            raise ValueError(f"its format is not {format_name}")
        if plain["format_version"] <= version:
            return parse(plain)
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}); check the path.") from None
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError) as error:
        raise InputError(
            f"{path}: is damaged or another program's ({type(error).__name__}: {error}); restore "
            f"it from a copy, or {remedy}."
        ) from None
    raise InputError(
        f"{path}: has format version {plain['format_version']}, newer than the {version} "
        "that this installation reads; upgrade gillespie_cc."
    )


def _parse_index(plain: dict[str, Any]) -> SweepIndex:
    verify_json_checksum(plain)
    axes = [str(axis) for axis in plain["axes"]]
    points = [
        IndexEntry(
            {axis: row["values"][axis] for axis in axes}, row["file"], row["seed"], row["error"]
        )
        for row in plain["points"]
    ]
    if not axes or not points or not all(_FILE_NAME.fullmatch(point.file) for point in points):
        raise ValueError("its points are not those of a sweep")
    seed, software = str(int(plain["seed"])), dict(plain["software"])
    return SweepIndex(axes, seed, bool(plain["seed_drawn"]), software, points)
