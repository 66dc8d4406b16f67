"""Sheets split into their conditions: by sheet, and by the columns that name a condition."""

import numpy as np
import pandas as pd

from ..errors import InputError
from ..stats.estimates import Indices
from ..text.messages import quote
from .condition import Condition
from .headers import CYCLE_ROLES, ROLES, Choices, column_flag, header_score, normalise, role_of
from .parsing.numbers import check_calculated, factorize_text, is_empty, is_text
from .parsing.sheets import Sheet
from .roles import assign_roles
from .trackers import recognise_tracker

_TOTALS = {
    *("mean", "average", "avg", "median", "sum", "total", "totals", "grand total", "count"),
    *("sd", "std", "stdev", "sem", "cv", "min", "max"),
}


def conditions_of(sheets: list[Sheet], name: str, choices: Choices) -> list[Condition]:
    """The conditions of the file `name`. Sheets without any known header are skipped."""
    tables = [sheet for sheet in sheets if len(sheet.lines) and _is_table(sheet, choices)]
    named = {normalise(text) for texts in choices.values() for text in texts if not text.isdigit()}
    tables = [sheet for sheet in tables if named <= set(map(normalise, sheet.headers))] or tables
    if not tables:
        tables = [max(sheets, key=lambda sheet: len(sheet.lines))]
    conditions: list[Condition] = []
    titles_read = set()
    for sheet in tables:
        for condition in _split_sheet(sheet, name, choices, many_sheets=len(tables) > 1):
            titles_read.add(sheet.title)
            _add_unless_copy(conditions, condition)
    if not conditions:
        raise _no_columns_error(tables[0])
    if skipped := [quote(sheet.title) for sheet in sheets if sheet.title not in titles_read]:
        conditions[0].notes.append(f"Skipped sheets without the columns: {', '.join(skipped)}.")
    return conditions


def _is_table(sheet: Sheet, choices: Choices) -> bool:
    roles = {role_of(header) for header in sheet.headers}
    by_number = [int(text) for texts in choices.values() for text in texts if text.isdecimal()]
    return (
        header_score(sheet.headers, choices) >= 4
        or roles >= {"time", "size"}
        or 0 < max(by_number, default=0) <= len(sheet.headers)
    )


def _no_columns_error(sheet: Sheet) -> InputError:
    headers = ", ".join(quote(text) for text in sheet.headers[:20])
    numbered = sheet.headers == [str(index + 1) for index in range(len(sheet.headers))]
    word = "NUMBER" if numbered else "HEADER"
    per_frame = " ".join(column_flag(role, word) for role in ("size", "time", "cell_id"))
    return InputError(
        f"{sheet.where}: has no column that is recognised as a size or a generation time (found "
        f"{'no header' if numbered else headers}); name one, such as "
        f"{column_flag('birth_size', word)}, or for a row per frame {per_frame} "
        "(columns= in Python)."
    )


def _split_sheet(sheet: Sheet, name: str, choices: Choices, many_sheets: bool) -> list[Condition]:
    if many_sheets and not choices and not _has_measurements(sheet):
        return []
    tracker, sheet = recognise_tracker(sheet)
    fixed: Choices = {**dict.fromkeys(ROLES, ()), **sheet.roles} if sheet.roles else {}
    roles = assign_roles(sheet, tracker, {**fixed, **choices})
    has_tracks = "time" in sheet.roles and roles.keys() >= {"time", "cell_id"}
    if not has_tracks and not roles.keys() & {*CYCLE_ROLES, "size"}:
        return []
    if sheet.appended:
        more = f" and {len(sheet.appended) - 1:,} more" if sheet.appended[1:] else ""
        note = f"The header is repeated in line {sheet.appended[0]}{more}. Columns match by name."
        sheet = sheet.with_notes(note)
    sheet = _without_remarks(sheet, roles.get("condition", []))
    if not len(sheet.lines):
        raise InputError(
            f"{sheet.where}: has a header and no cells; give a table with a row per cell."
        )
    candidates, named = roles.pop("condition", []), "condition" in choices
    sheet, columns, groups = _rows_by_condition(sheet, candidates, named)
    if columns:
        roles["condition"] = columns
    conditions = []
    for labels, rows, notes in groups:
        label = ", ".join(labels)
        title = f"{sheet.title}: {label}" if many_sheets and label else label or sheet.title or name
        labels = [sheet.title, *labels] if many_sheets else labels
        part, notes = sheet if len(groups) == 1 else sheet.take(rows), [*sheet.notes, *notes]
        conditions.append(
            Condition(title, part, roles, choices, tracker.name, tracker.per_origin, labels, notes)
        )
        conditions[-1].warnings += sheet.warnings
    return conditions


def _has_measurements(sheet: Sheet) -> bool:
    """False for a sheet with a size but no time, which is usually an auxiliary one."""
    roles = {role_of(header) for header in sheet.headers}
    return "size" not in roles or bool(roles & {*CYCLE_ROLES, "time"})


def _without_remarks(sheet: Sheet, condition_columns: list[int]) -> Sheet:
    """Without empty rows, rows of totals, and remarks."""
    rows = len(sheet.lines)
    skipped = np.zeros(rows, bool)
    empty_rows = np.arange(rows)  # the rows that are empty in all columns so far
    for index, column in enumerate(sheet.columns):
        part = column if len(empty_rows) == rows else column[empty_rows]
        if not is_text(column):
            empty_rows = empty_rows[np.isnan(part)]
            continue
        codes, texts = factorize_text(part)
        # "min" and "SD" are also names of media, so a word labels a total only if it is rare.
        max_count = 1 if index in condition_columns else max(1, rows / 5)
        is_total = np.array([text.casefold().rstrip(":") in _TOTALS for text in texts], bool)
        is_rare = np.bincount(codes, minlength=len(texts)) <= max_count
        skipped[empty_rows] = (is_total & is_rare)[codes]
        if index == 0 and len(sheet.columns) > 1:  # a remark is several words in an empty row
            alone = np.flatnonzero(np.array([" " in text for text in texts], bool)[codes])
            for other in sheet.columns[1:]:
                alone = alone[is_empty(other[alone])]
            skipped[alone] = True
        empty_rows = empty_rows[np.array([not text for text in texts], bool)[codes]]
    if skipped.any():
        sheet = sheet.with_notes(
            f"Left out as remarks or totals: {skipped.sum():,} lines, starting with line "
            f"{sheet.lines[skipped.argmax()]}."
        )
    skipped[empty_rows] = True
    return sheet.take(~skipped) if skipped.any() else sheet


Group = tuple[list[str], Indices, list[str]]  # its labels, its rows, and notes


def _rows_by_condition(
    sheet: Sheet, columns: list[int], named: bool
) -> tuple[Sheet, list[int], list[Group]]:
    """The sheet, the columns that split it, and the rows of each condition.

    A strain, or a second column, is used only if it splits the rows further or the user named it.
    """
    if not columns:
        return sheet, [], [([], np.arange(len(sheet.lines)), [])]
    group = np.zeros(len(sheet.lines), np.int64)
    used: list[tuple[int, Indices, list[list[str]]]] = []
    for index in columns:
        sheet, codes, spellings = _condition_codes(sheet, index)
        finer = pd.factorize(group * len(spellings) + codes)[0] if len(spellings) > 1 else group
        is_main = not used and role_of(sheet.headers[index]) == "condition"
        if named or is_main or finer.max() > group.max():
            group = finer
            used.append((index, codes, spellings))
    used.sort(key=lambda entry: entry[0])
    order = np.argsort(group.astype(np.min_scalar_type(group.max())), kind="stable")
    groups = []
    for rows in np.split(order, np.cumsum(np.bincount(group))[:-1]):
        names = [spellings[codes[rows[0]]] for _, codes, spellings in used]
        merged = [" and ".join(map(quote, texts)) for texts in names if texts[1:]]
        notes = [f"{texts} are taken as one condition." for texts in merged]
        groups.append(([texts[0] or "(no condition)" for texts in names], rows, notes))
    return sheet, [index for index, _, _ in used], groups


def _condition_codes(sheet: Sheet, index: int) -> tuple[Sheet, Indices, list[list[str]]]:
    """The sheet, a code for each row's condition, and each code's spellings, commonest first."""
    codes, texts = factorize_text(sheet.columns[index])
    header = quote(sheet.headers[index])
    check_calculated(f"{sheet.where}: column {header}", texts)
    counts, blank = np.bincount(codes), np.array([not text for text in texts])
    if blank.any() and not blank[codes[0]] and (counts[~blank] == 1).all():
        # Merged cells that were saved as text leave the name in their first row only.
        codes = codes[np.maximum.accumulate(np.where(blank[codes], 0, np.arange(len(codes))))]
        sheet = sheet.with_notes(f"Empty fields of {header} take the name above them.")
    keys = pd.factorize(np.array([normalise(text).rstrip(".") for text in texts], object))[0]
    spellings: list[list[str]] = [[] for _ in range(keys.max() + 1)]
    for code in np.argsort(-counts, kind="stable"):
        if texts[code] not in spellings[keys[code]]:
            spellings[keys[code]].append(texts[code])
    return sheet, keys[codes], spellings


def same_rows(first: Condition, second: Condition) -> bool:
    return first.roles.keys() == second.roles.keys() and all(
        pd.Series(first.column(role)).equals(pd.Series(second.column(role))) for role in first.roles
    )


def _add_unless_copy(conditions: list[Condition], new: Condition) -> None:
    """A copy of a sheet must not be reported as an independent experiment."""
    for old in conditions:
        if old.sheet.where != new.sheet.where and same_rows(old, new):
            old.name, alias = sorted((old.name, new.name), key=lambda name: name.count("_"))
            old.aliases.append(alias)
            old.notes.append(f"{quote(alias)} holds the same rows, and is not reported again.")
            return
    conditions.append(new)
