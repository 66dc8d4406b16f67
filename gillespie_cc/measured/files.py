"""A file as sheets. Its format is told by its contents, and never by its name."""

import io
from pathlib import Path

import pandas as pd

from ..errors import InputError
from ..extras import require
from .headers import Choices
from .parsing.dataframes import sheet_of_frame
from .parsing.dialect import as_utf8
from .parsing.sheets import Sheet
from .parsing.text import read_text
from .parsing.workbooks import WORKBOOK_SIGNATURES, read_workbook
from .trackers import TRACKERS

_PARQUET = b"PAR1"
_COMPRESSED = (b"\x1f\x8b", b"BZh91AY&SY", b"\xfd7zXZ", b"\x28\xb5\x2f\xfd")  # gz, bz2, xz, zst


def read_sheets(path: Path, choices: Choices) -> list[Sheet]:
    """`choices` are the headers that the user named, which help to find the header row."""
    try:
        if path.is_dir():
            raise InputError(f"{path}: is a folder; name a result or a table inside it.")
        data = path.read_bytes()
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}); check the path.") from None
    if data.startswith(_PARQUET) and data.endswith(_PARQUET):
        return [sheet_of_frame(str(path), _read_parquet(path, data))]
    if data.startswith(_COMPRESSED):
        raise InputError(f"{path}: is compressed; unpack it, or in Python load it as a DataFrame.")
    if data.startswith(WORKBOOK_SIGNATURES):
        return read_workbook(path, data, choices)
    data, notes = as_utf8(str(path), data)
    for tracker in TRACKERS:
        if tracker.parse and (sheet := tracker.parse(str(path), data)):
            return [sheet.with_notes(*notes)]
    return [read_text(str(path), data, choices).with_notes(*notes)]


def _read_parquet(path: Path, data: bytes) -> pd.DataFrame:
    arrow = require("pyarrow", "parquet", f"{path}: reading Parquet")
    try:
        return pd.read_parquet(io.BytesIO(data))
    except (arrow.ArrowException, OSError) as error:
        raise InputError(f"{path}: cannot be read as Parquet ({error}); save it again.") from None
