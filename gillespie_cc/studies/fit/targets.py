"""Published values to fit to: a statistic, or its ratio to the wild type's, at some settings."""

import math
import re
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from ...config import parse_assignment
from ...config.messages import shown
from ...config.sweep import value_text
from ...errors import InputError
from ...measured.files import read_sheets
from ...measured.parsing.numbers import is_missing
from .statistics import Z_95, Statistic, from_scale, scale_of, slope, to_scale

_OWN_COLUMNS = ("statistic", "value", "ratio", "error", "name", "condition", "mutants", "source")
_MUTANT = "mutant."
_DECIMAL_COMMA = re.compile(r"([-+]?\d*),(\d+\s*(%|[a-z]*))")


class Target(NamedTuple):
    where: str
    statistic: Statistic
    condition: str | None
    settings: dict[str, Any]  # those that the wild type shares
    mutation: dict[str, Any]

    @property
    def strain(self) -> str:
        return _described(None, {}, self.mutation)


def read_targets(sources: Sequence[Path | Mapping[str, Any]]) -> list[Target]:
    targets: list[Target] = []
    for number, source in enumerate(sources, start=1):
        rows = _rows(source) if isinstance(source, Path) else [(f"target {number}", source)]
        for where, row in rows:
            try:
                targets.append(_target(where, {k: v for k, v in row.items() if not _is_blank(v)}))
            except ValueError as error:
                raise InputError(f"{where}: {error}") from None
    return targets


def _is_blank(value: Any) -> bool:
    """As a DataFrame has the fields that a row does not need."""
    return pd.isna(value) is True or value == ""


def _rows(path: Path) -> Iterator[tuple[str, dict[str, Any]]]:
    if path.suffix.lower().startswith(".xls"):
        raise InputError(
            f"{path}: a workbook stores an error of 10% as 0.1, which would pass for an absolute "
            "one; save the targets as CSV."
        )
    sheets = read_sheets(path, {name: [name] for name in _OWN_COLUMNS})
    sheets = [sheet for sheet in sheets if "statistic" in map(str.lower, sheet.headers)]
    if not any(len(sheet.lines) for sheet in sheets):
        raise InputError(
            f"{path}: holds no targets; give it the columns statistic, value or ratio, and error, "
            "and a column for mutants and for each run-file key that differs between its rows."
        )
    for sheet in sheets:
        names = [name.lower() if name.lower() in _OWN_COLUMNS else name for name in sheet.headers]
        if repeated := [name for name in names if name and names.count(name) > 1]:
            raise InputError(f"{path}: has two columns {shown(repeated[0])}; keep one.")
        for line, fields in sheet.rows():
            given = ((k, v) for k, v in zip(names, fields, strict=True) if k and not is_missing(v))
            yield f"{path}, line {line}", {name: _parsed(name, text) for name, text in given}


def _parsed(name: str, text: str) -> Any:
    if name in ("name", "condition", "mutants", "source"):
        return text
    text = text.replace("−", "-").replace("\u00a0", " ")
    comma = _DECIMAL_COMMA.fullmatch(text)
    return parse_assignment(f"x={f'{comma[1]}.{comma[2]}' if comma else text}")[1]


def _target(where: str, row: Mapping[str, Any]) -> Target:
    key, ratio = row.get("statistic"), "ratio" in row
    if not isinstance(key, str):
        raise ValueError("names no statistic; give a key of `summary`, such as v_mean.")
    if ratio == ("value" in row):
        raise ValueError("needs either a value or a ratio to the wild type; give one of them.")
    value = row["ratio" if ratio else "value"]
    if type(value) not in (int, float) or not math.isfinite(value) or (ratio and value <= 0):
        raise ValueError(
            f"{shown(value)} is no {'ratio' if ratio else 'number'}; write one like 0.8."
        )
    given = {name: item for name, item in row.items() if name not in _OWN_COLUMNS}
    for name in (name for name in given if "." not in name and name != "model"):
        raise ValueError(
            f"has the column {shown(name)}, which is neither a run-file key such as "
            f"cell.doubling_time nor one of {', '.join(_OWN_COLUMNS)}; rename or remove it."
        )
    settings = {name: item for name, item in given.items() if not name.startswith(_MUTANT)}
    mutation = {name[len(_MUTANT) :]: item for name, item in given.items() if name not in settings}
    mutants = row.get("mutants", [])
    if isinstance(mutants, str):
        mutants = (
            [] if mutants.lower() in ("wild type", "wt") else re.findall(r"[^\s,;+]+", mutants)
        )
    if not isinstance(mutants, list):
        raise ValueError(f'has mutants = {shown(mutants)}; write names, such as "delta-datA".')
    if mutants:
        mutation["mutants"] = sorted(map(str, mutants))
    if ratio and not mutation:
        raise ValueError("is a ratio of the wild type to itself; name mutants, or a mutant.KEY.")
    condition = row.get("condition")
    name = row.get("name") or _described(condition, settings, mutation)
    statistic = _statistic(str(name), key, value, _error(row.get("error"), value), ratio)
    return Target(where, statistic, condition, settings, mutation)


def _error(given: Any, value: float) -> float:
    error = given
    if isinstance(given, str) and re.fullmatch(r"(\d+\.?\d*|\.\d+)\s*%", given):
        error = abs(value) * float(given[:-1]) / 100
    if type(error) not in (int, float) or not 0 < error < math.inf:
        raise ValueError(
            f"has {'no error' if given is None else f'the error {shown(given)}'}; give one "
            "standard deviation above zero, such as 0.05 or 10%."
        )
    return float(error)


def _statistic(name: str, key: str, value: float, error: float, ratio: bool) -> Statistic:
    scale = "log" if ratio else scale_of(key, value - error, value + error)
    error *= slope(scale, value)
    centre = to_scale(scale, value)
    low, high = (float(from_scale(scale, centre + sign * Z_95 * error)) for sign in (-1, 1))
    return Statistic(name, key, scale, float(value), low, high, error, ratio=ratio)


def _described(condition: str | None, settings: Mapping[str, Any], mutation: Any) -> str:
    def spelled(key: str, value: Any) -> str:
        plain = key in ("mutants", "cell.doubling_time")
        return value_text(value) if plain else f"{key} = {value_text(value)}"

    parts = [spelled(*item) for item in mutation.items()] or ["wild type"]
    parts += [condition] if condition else []
    return ", ".join([*map(str, parts), *(spelled(*item) for item in settings.items())])
