"""Read TOML run files and `--set` values as plain data."""

import os
import re
import tomllib
from pathlib import Path
from typing import Any

from ..errors import InputError
from ..schema.chemistry import NAME_RULE
from ..text.decoding import decode

LARGEST_RUN_FILE = 4_000_000  # bytes
_SBML_SUFFIXES = (".xml", ".sbml", ".omex")


def read_run_file(path: str | Path) -> dict[str, Any]:
    """Read a run file without validating it. An SBML file is run in the preset `empty`."""
    try:
        with open(path, "rb") as file:
            raw = file.read(LARGEST_RUN_FILE + 1)
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}); check the path.") from None
    if Path(path).suffix.lower() in _SBML_SUFFIXES or decode(raw[:1000]).lstrip().startswith("<"):
        return {"model": "empty", "sbml": {"file": str(path)}}
    if len(raw) > LARGEST_RUN_FILE:
        raise InputError(
            f"{path}: is larger than the {LARGEST_RUN_FILE // 10**6} MB a run file may have; "
            "give a TOML run file or a result file."
        )
    text = decode(raw).replace("\r\n", "\n").replace("\r", "\n").replace("\u00a0", " ")
    try:
        tables = tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(
            f"{path}: is not valid TOML: {error}. {_remedy(text, str(error))}"
        ) from None
    if not tables:
        raise InputError(f'{path}: sets nothing; write at least a line like model = "full".')
    if "\ufffd" in repr(tables):
        raise InputError(f"{path}: has a name in an unknown encoding; save the file as UTF-8.")
    return _with_absolute_paths(tables, Path(path).absolute().parent) if "sbml" in text else tables


def _with_absolute_paths(value: Any, folder: Path, key: str = "") -> Any:
    """Make each `sbml.file`, including swept ones, relative to the run file's folder."""
    if isinstance(value, dict):
        return {
            name: _with_absolute_paths(item, folder, f"{key}.{name}")
            for name, item in value.items()
        }
    if not key.endswith(".sbml.file"):
        return value
    if isinstance(value, list):
        return [_with_absolute_paths(item, folder, key) for item in value]
    return str(folder / os.path.expanduser(value)) if isinstance(value, str) else value


def _remedy(text: str, error: str) -> str:
    if error.startswith(("Cannot overwrite", "Cannot declare", "Duplicate", "Cannot mutate")):
        return "A name may appear only once in its section; rename or remove the second."
    if re.search(r"(?m)^\s*[\w.-]*[^\x00-\x7f\s][^\s=\"'#]*\s*=", text):
        return f"A key has a letter outside ASCII; {NAME_RULE}."
    if any(quote in text for quote in "“”„‘’"):
        return 'Replace curly quotes with straight ones (").'
    return (
        'Write `key = value`, with a decimal point in numbers and quotes around "35 min" or '
        '"0.5 /min".'
    )


def parse_assignment(assignment: str) -> tuple[str, Any]:
    """Return the key and the value of a text such as `cell.doubling_time=35min`."""
    name, equals, text = assignment.partition("=")
    if not equals or not name.strip() or not text.strip():
        raise InputError(
            f'--set "{assignment}" is not KEY=VALUE; write it like cell.doubling_time=35min.'
        )
    return name.strip(), _parse_value(text.strip())


def _parse_value(text: str) -> Any:
    if text.lower() in ("true", "false"):
        return text.lower() == "true"
    for parse in (int, float, lambda value: tomllib.loads(f"value = {value}")["value"]):
        try:
            return parse(text)
        except (ValueError, RecursionError):
            continue
    if text.startswith("[") and text.endswith("]"):
        return [_parse_value(item.strip()) for item in text[1:-1].split(",") if item.strip()]
    return text
