"""A file as sheets. Its format is detected from its contents, not its name."""

import io
from collections.abc import Sequence
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd

from ..errors import InputError
from ..extras import require
from .headers import Choices
from .parsing.dataframes import sheet_of_frame
from .parsing.dialect import as_utf8
from .parsing.input_file import InputFile
from .parsing.limits import BYTES_PER_NUMBER, MAX_TABLE_BYTES, check_bytes
from .parsing.sheets import Sheet
from .parsing.text import read_text
from .parsing.workbooks import WORKBOOK_SIGNATURES, read_workbook
from .trackers import TRACKERS
from .trackers.other_formats import is_other_container, refuse_other_format

_PARQUET = b"PAR1"


def is_foreign_container(path: Path) -> bool:
    """Whether a folder or an HDF5 file is another program's, and not a sweep, fit or result."""
    file = InputFile(path)
    try:
        claimed = any(tracker.claims(file) for tracker in TRACKERS if tracker.claims)
        return claimed or is_other_container(file)
    except (InputError, OSError):  # it is damaged, so only its name can tell
        return path.suffix.lower() in (".nc", ".geff", ".zarr")


def companions_among(sources: Sequence[object]) -> dict[Path, Path]:
    """For formats of two files, the second file for each first, where both are given."""
    paths = [source for source in sources if isinstance(source, Path)]
    companions: dict[Path, Path] = {}
    for tracker in TRACKERS:
        if tracker.companions and len(paths) > 1:
            companions |= tracker.companions(paths)
    return companions


def join_companions(sources: Sequence[Any]) -> dict[int, Any]:
    """The sources by index. Two files of one table become a list, at the index of the first."""
    paths = {i: Path(item) for i, item in enumerate(sources) if isinstance(item, str | PathLike)}
    pairs = companions_among(list(paths.values()))
    return {
        index: [item, pairs[paths[index]]] if paths.get(index) in pairs else item
        for index, item in enumerate(sources)
        if paths.get(index) not in pairs.values()
    }


def read_sheets(path: Path, choices: Choices, companion: Path | None = None) -> list[Sheet]:
    """`choices` are the headers that the user named, which help to find the header row."""
    file = InputFile(path, companion)
    try:
        for tracker in TRACKERS:
            if tracker.read and (sheet := tracker.read(file, choices)):
                return [sheet._replace(tracker=tracker.name)]
        refuse_other_format(file, choices)
        is_table = file.head.startswith(_PARQUET) or bytes(8) not in file.head
        check_bytes(path, path.stat().st_size, MAX_TABLE_BYTES if is_table else None)
        if not file.head.startswith((_PARQUET, *WORKBOOK_SIGNATURES)):
            # Binary data is refused from its first bytes, before a large file is read.
            as_utf8(str(path), file.head)
        data = path.read_bytes()
    except OSError as error:
        raise file.read_error(error) from None
    if data.startswith(_PARQUET) and data.endswith(_PARQUET):
        return [sheet_of_frame(str(path), _read_parquet(path, data))]
    if data.startswith(WORKBOOK_SIGNATURES):
        return read_workbook(path, data, choices)
    data, notes = as_utf8(str(path), data)
    for tracker in TRACKERS:
        if tracker.parse and (sheet := tracker.parse(str(path), data)):
            return [sheet.with_notes(*notes)]
    return [read_text(str(path), data, choices).with_notes(*notes)]


def _read_parquet(path: Path, data: bytes) -> pd.DataFrame:
    arrow = require("pyarrow", "parquet", f"{path}: reading Parquet")
    parquet = require("pyarrow.parquet", "parquet", f"{path}: reading Parquet")
    try:
        metadata = parquet.read_metadata(io.BytesIO(data))
        row_groups = map(metadata.row_group, range(metadata.num_row_groups))
        unpacked = sum(group.total_byte_size for group in row_groups)
        numbers = BYTES_PER_NUMBER * metadata.num_rows * metadata.num_columns
        check_bytes(path, max(unpacked, numbers), MAX_TABLE_BYTES)
        return pd.read_parquet(io.BytesIO(data))
    except (arrow.ArrowException, OSError) as error:
        raise InputError(f"{path}: cannot be read as Parquet ({error}); save it again.") from None
