"""Reading targets, which are published values to fit to.

A target gives a statistic, or its ratio to the wild type's, with its error and settings. The
experiments of a score are targets too.
"""

import re
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from ....config import parse_assignment
from ....config.points import value_text
from ....errors import InputError
from ....measured.files import read_sheets
from ....measured.parsing.numbers import is_missing
from ....schema.time_units import DURATION, Quantity, parse_duration, quantity_in, split_number
from ....schema.validation import dotted_keys
from ....text.messages import listed, quote, suggestion
from ..data.statistics import Z_95, Statistic, from_scale, is_logarithmic, to_scale
from ..data.units import is_of_observable, model_unit
from .settings import percentage

MAX_TARGETS = 5000
ORIGINS_RISE = "population_origins_rise"
_TEXT_COLUMNS = (
    *("name", "group", "condition", "mutants", "bound"),
    *("source", "error_basis", "disputed", "remark"),
)
_NUMBER_COLUMNS = ("value", "ratio", "error", "dose", "reference_dose")
_TARGET_COLUMNS = (
    *("statistic", "value", "ratio", "error", "after", "dose", "reference_dose"),
    *_TEXT_COLUMNS,
)
_MAX_DOSE = 100
_MUTANT = "mutant."
_DECIMAL_COMMA = re.compile(r"([-+]?\d*),(\d+\s*(%|(?:/|per )? ?[a-z]*))")
_WIDE_RELATIVE_ERROR = 0.3  # above this, a log-normal error is visibly asymmetric


class Target(NamedTuple):
    where: str  # its file and line, for messages
    statistic: Statistic
    condition: str | None
    settings: dict[str, Any]  # those that the wild type shares
    mutation: dict[str, Any]
    name: str = ""  # as given, or else its statistic and settings in words
    group: str = ""
    source: str = ""
    error_basis: str = ""  # measured or assumed, if the row says
    remark: str = ""
    disputed: bool = False
    after: float | None = None  # hours from the mutation, made in a steady culture, to the reading
    dose: float | None = (
        None  # of unregulated DnaA in place of the cell's own, over the wild type's
    )
    reference_dose: float | None = None  # likewise, in the denominator of a ratio

    @property
    def strain(self) -> str:
        dose = {"dose": self.dose} if self.dose else {}
        return _describe_experiment(None, {}, self.mutation | dose)


def read_targets(sources: Sequence[Path | Mapping[str, Any]]) -> list[Target]:
    targets: list[Target] = []
    for number, source in enumerate(sources, start=1):
        rows = _read_rows(source) if isinstance(source, Path) else [(f"target {number}", source)]
        for where, row in rows:
            if len(targets) == MAX_TARGETS:
                raise InputError(
                    f"{where}: exceeds the {MAX_TARGETS:,} targets allowed; use fewer."
                )
            try:
                targets.append(_parse_target(where, _filled_fields(row)))
            except ValueError as error:
                raise InputError(f"{where}: {error}") from None
    return targets


def select_targets(
    targets: Sequence[Target], only: Sequence[str], skip: Sequence[str]
) -> list[Target]:
    """Choose by groups and names. A disputed row is chosen only if `only` has its name."""
    known = {word.casefold(): word for t in targets for word in (t.group, t.name) if word}
    for key, words in (("only_targets", only), ("skip_targets", skip)):
        for word in (word for word in words if word.casefold() not in known):
            groups = list(dict.fromkeys(target.group or target.name for target in targets))
            nearest = suggestion(word, known.values())
            remedy = nearest if nearest.endswith("?") else f"use {listed(groups, 10)}."
            raise InputError(
                f"fit.{key} has {quote(word)}, which is neither a group nor a name of the targets; "
                + (remedy if targets else "set fit.targets, or remove it.")
            )
    wanted, skipped = ({word.casefold() for word in words} for words in (only, skip))

    def is_chosen(target: Target) -> bool:
        name, group = target.name.casefold(), target.group.casefold()
        by_default = not target.disputed and (not only or group in wanted)
        return (name in wanted or by_default) and not skipped & {name, group}

    chosen = list(filter(is_chosen, targets))
    if targets and not chosen:
        raise InputError(
            "no target is left after fit.only_targets, fit.skip_targets and the disputed rows; "
            "a disputed row counts only if fit.only_targets has its name."
        )
    return chosen


def _filled_fields(row: Mapping[str, Any]) -> dict[str, Any]:
    """pandas keeps a whole column as text if one field is, as with the errors 0.05 and 10%."""
    return {
        name: _parse_field(name, item) if name in _NUMBER_COLUMNS and type(item) is str else item
        for name, item in row.items()
        if not _is_blank(item)
    }


def _is_blank(value: Any) -> bool:
    """A DataFrame has NaN or an empty text in the fields that a row does not use."""
    return pd.isna(value) is True or value == ""


def _read_rows(path: Path) -> Iterator[tuple[str, dict[str, Any]]]:
    if path.suffix.lower().startswith(".xls"):
        raise InputError(
            f"{path}: a workbook stores an error of 10% as 0.1, which would be read as an absolute "
            "one; save the targets as CSV."
        )
    sheets = read_sheets(path, {name: [name] for name in _TARGET_COLUMNS})
    sheets = [sheet for sheet in sheets if "statistic" in map(str.lower, sheet.headers)]
    if not any(len(sheet.lines) for sheet in sheets):
        raise InputError(
            f"{path}: holds no targets; give it the columns statistic, value or ratio, and error, "
            "and a column for mutants and for each run-file key that differs between its rows."
        )
    for sheet in sheets:
        names = list(map(_column_name, sheet.headers))
        if repeated := [name for name in names if name and names.count(name) > 1]:
            raise InputError(f"{path}: has two columns {quote(repeated[0])}; keep one.")
        for line, fields in sheet.rows():
            filled = ((k, v) for k, v in zip(names, fields, strict=True) if k and not is_missing(v))
            yield f"{path}, line {line}", {name: _parse_field(name, text) for name, text in filled}


def _column_name(header: str) -> str:
    """Case does not matter in a column's name or a built-in key, but does in a user's own name."""
    name = re.sub(r"\s+", "_", header.lower())
    if name in _TARGET_COLUMNS:
        return name
    prefix = _MUTANT if name.startswith(_MUTANT) else ""
    built_in = {key.lower(): key for key in dotted_keys()}
    return prefix + built_in.get(name.removeprefix(prefix), header[len(prefix) :])


def _parse_field(name: str, text: str) -> Any:
    text = text.replace("\u00a0", " ")
    if name in _TEXT_COLUMNS:
        return text
    text = text.replace("−", "-")
    comma = _DECIMAL_COMMA.fullmatch(text)
    return parse_assignment(f"x={f'{comma[1]}.{comma[2]}' if comma else text}")[1]


def _parse_target(where: str, row: Mapping[str, Any]) -> Target:
    key, ratio = row.get("statistic"), "ratio" in row
    if not isinstance(key, str):
        raise ValueError("names no statistic; give a key of `summary`, such as v_mean.")
    if ratio == ("value" in row):
        raise ValueError("needs either a value or a ratio to the wild type; give one of them.")
    written_value = row["ratio" if ratio else "value"]
    value, unit = _parse_value(written_value, ratio)
    run_keys = {name: item for name, item in row.items() if name not in _TARGET_COLUMNS}
    if unknown := [name for name in run_keys if "." not in name and name != "model"]:
        raise ValueError(
            f"has the column {quote(unknown[0])}, which is neither a run-file key such as "
            f"cell.doubling_time nor one of {', '.join(_TARGET_COLUMNS)}; rename or remove it."
        )
    settings = {name: item for name, item in run_keys.items() if not name.startswith(_MUTANT)}
    mutation = {
        name[len(_MUTANT) :]: item for name, item in run_keys.items() if name not in settings
    }
    mutants = row.get("mutants", [])
    if isinstance(mutants, str):
        mutants = (
            [] if mutants.lower() in ("wild type", "wt") else re.findall(r"[^\s,;+]+", mutants)
        )
    if not isinstance(mutants, list):
        raise ValueError(f'has mutants = {quote(mutants)}; write names, such as "delta-datA".')
    if mutants:
        mutation["mutants"] = sorted(map(str, mutants))
    protocol = _parse_protocol(row, mutation)
    if ratio and not (mutation or "dose" in protocol):
        raise ValueError("is a ratio of the wild type to itself; name mutants, or a mutant.KEY.")
    condition, bound = row.get("condition"), _parse_word(row, "bound", ("lower", "upper"))
    experiment = _describe_experiment(condition, settings | protocol, mutation)
    # A relative error of a positive amount is log-normal, and every other error is normal.
    share = percentage(row.get("error"))
    if share and value > 0 and (ratio or is_logarithmic(key)):
        scale, error = "log", share
    else:
        scale, error = "plain", _absolute_error(row.get("error"), written_value, value, unit)
    ends = (to_scale(scale, value) + sign * Z_95 * error for sign in (-1, 1))
    low, high = (float(from_scale(scale, end)) for end in ends)
    name = str(row.get("name") or experiment)
    statistic = Statistic(name, key, scale, value, low, high, error, 0.0, ratio, unit, experiment)
    statistic = statistic._replace(bound=bound)
    return Target(
        *(where, statistic, condition, settings, mutation),
        name=str(row.get("name") or f"{statistic.label} of {experiment}"),
        error_basis=_parse_word(row, "error_basis", ("measured", "assumed")),
        disputed=_parse_word(row, "disputed", ("yes", "no", "true", "false")) in ("yes", "true"),
        group=str(row.get("group", "")),
        source=str(row.get("source", "")),
        remark=str(row.get("remark", "")),
        after=protocol.get("after"),
        dose=protocol.get("dose"),
        reference_dose=protocol.get("reference_dose"),
    )


def _parse_word(row: Mapping[str, Any], column: str, words: Sequence[str]) -> str:
    word = str(row.get(column, "")).strip().lower()
    if word and word not in words:
        raise ValueError(
            f"has {column} = {quote(row[column])}; write {words[0]} or {words[1]}, or nothing."
        )
    return word


def _parse_protocol(row: Mapping[str, Any], mutation: Mapping[str, Any]) -> dict[str, Any]:
    """Those of `after`, `dose` and `reference_dose` that the row gives."""
    protocol = {column: row[column] for column in ("dose", "reference_dose") if column in row}
    for column, dose in protocol.items():
        if type(dose) not in (int, float) or not 0 < dose <= _MAX_DOSE:
            raise ValueError(
                f"has {column} = {quote(dose)}; write a multiple of the wild type's DnaA, above 0 "
                f"and at most {_MAX_DOSE}."
            )
    if "reference_dose" in row and not ("dose" in row and "ratio" in row):
        raise ValueError("has a reference_dose, which needs a dose and a ratio; add them.")
    if "after" not in row:
        return protocol
    if row["statistic"] != ORIGINS_RISE or not mutation or protocol:
        raise ValueError(
            f"has after, which needs the statistic {ORIGINS_RISE}, and mutants or a mutant.KEY "
            "but no dose; change the row, or empty that field."
        )
    try:
        after = parse_duration(row["after"])
    except ValueError as error:
        raise ValueError(f"after = {quote(row['after'])} {error}.") from None
    if not after:
        raise ValueError('has after = 0; write a duration such as "90 min".')
    return {"after": after}


def hours_unit(quantity: Quantity) -> str:
    """The unit of `quantity.in_hours`, as the summary spells it."""
    return "h" if quantity.power == DURATION else "1/h"


def _parse_value(written: Any, ratio: bool) -> tuple[float, str]:
    """The number, in hours if it has a unit of time, and then that unit."""
    if not ratio and (quantity := quantity_in(written)):
        return quantity.in_hours, hours_unit(quantity)
    if type(written) in (int, float) and abs(written) < 1e300 and (written > 0 or not ratio):
        return float(written), ""
    if not ratio and (parts := split_number(written)) and parts[1]:
        raise ValueError(
            f"{quote(written)} has a unit that a target does not take; write a size as a bare "
            'number in µm³, a share as 0.1, a time as "50 min" and a rate as "0.5 /min".'
        )
    raise ValueError(
        f"{quote(written)} is not a {'ratio' if ratio else 'number'}; write one like 0.8."
    )


def _absolute_error(written_error: Any, written_value: Any, value: float, unit: str) -> float:
    error, share, quantity = written_error, percentage(written_error), quantity_in(written_error)
    if share is not None:
        error = share * abs(value)
    elif quantity or (unit and type(written_error) in (int, float)):
        if quantity is None or hours_unit(quantity) != unit:
            raise ValueError(
                f"has {quote(written_value)} with the error {quote(written_error)}; give both a "
                'unit of the same kind, as in "50 min" and "2 min", or give the error in %.'
            )
        error = quantity.in_hours
    if type(error) not in (int, float) or not 0 < error < 1e300:
        problem = "no error" if written_error is None else f"the error {quote(written_error)}"
        raise ValueError(
            f"has {problem}; give one standard deviation above zero, such as 0.05 or 10%."
        )
    return float(error)


def with_model_unit(target: Target, settings: Mapping[str, Any]) -> Statistic:
    """The target's statistic, with the unit that it has in a model with these settings."""
    statistic = target.statistic
    if statistic.ratio or is_of_observable(statistic.key, settings):
        return statistic
    unit = model_unit(statistic.key, settings)
    if statistic.unit and statistic.unit != unit:
        raise InputError(
            f"{target.where}: its value is a {'duration' if statistic.unit == 'h' else 'rate'}, "
            f"but {statistic.key} {f'is in {unit}' if unit else 'has no unit'}; correct the "
            "statistic or the unit."
        )
    return statistic._replace(unit=unit)


def wide_error_warnings(targets: Sequence[Target]) -> Iterator[str]:
    for target in targets:
        statistic = target.statistic
        if statistic.scale == "log" and statistic.error > _WIDE_RELATIVE_ERROR:
            yield (
                f"{target.where}: a relative error is log-normal, so {statistic.error:.0%} is a "
                f"factor of {from_scale('log', statistic.error):.3g} either way. For the same "
                f"amount either way, write error = {statistic.error * statistic.value:.3g}."
            )


def _describe_experiment(condition: str | None, settings: Mapping[str, Any], mutation: Any) -> str:
    def spelled(key: str, value: Any) -> str:
        plain = key in ("mutants", "cell.doubling_time")
        return value_text(value) if plain else f"{key} = {value_text(value)}"

    parts = [spelled(*item) for item in mutation.items()] or ["wild type"]
    parts += [condition] if condition else []
    return ", ".join([*map(str, parts), *(spelled(*item) for item in settings.items())])
