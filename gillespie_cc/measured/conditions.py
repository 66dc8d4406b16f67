"""Sheets split into their conditions: by sheet, and by the columns that name a condition."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from ..config.messages import shown
from ..errors import InputError
from ..stats.estimates import Rows
from .headers import NUMBER_ROLES, Choices, dimension_of, folded, recognised, role_of
from .numbers import Column, check_calculated, distinct, is_text
from .roles import Roles, assign_roles, flag
from .sheets import Sheet
from .trackers import recognise
from .units import Unit

_TOTALS = {
    *("mean", "average", "avg", "median", "sum", "total", "totals", "grand total", "count"),
    *("sd", "std", "stdev", "sem", "cv", "min", "max"),
}


@dataclass(eq=False)
class Condition:
    """Rows of one sheet that belong together."""

    name: str
    sheet: Sheet
    roles: Roles
    choices: Choices
    tracker: str
    labels: list[str]  # what sets it apart within its file; none if it is the whole file
    per_origin: bool  # whether the table's source is known to give initiation sizes per origin
    aliases: list[str] = field(default_factory=list)
    declared: dict[int, Unit] = field(default_factory=dict)  # the user's units, by column
    offsets: dict[str, float] = field(default_factory=dict)  # added to a role's numbers
    warnings: list[str] = field(default_factory=list)

    def column(self, role: str) -> Column:
        return self.sheet.columns[self.roles[role][0]]

    def header(self, role: str) -> str:
        return self.sheet.headers[self.roles[role][0]]

    def unit(self, role: str) -> str:
        index = self.roles[role][0]
        return self.declared[index].name if index in self.declared else self.sheet.units[index]

    def factor(self, role: str) -> float:
        """What the column's numbers are multiplied by, to be in `unit`."""
        return self.declared.get(self.roles[role][0], Unit(1, "")).factor

    def dimension(self, role: str) -> str:
        return dimension_of(self.header(role), self.unit(role))


def conditions_of(sheets: list[Sheet], name: str, choices: Choices) -> list[Condition]:
    """Of one file, which is called `name`."""
    # Sheets that describe the data have none of the headers.
    tables = [sheet for sheet in sheets if len(sheet.lines) and _is_table(sheet, choices)]
    named = {folded(text) for texts in choices.values() for text in texts if not text.isdigit()}
    tables = [sheet for sheet in tables if named <= set(map(folded, sheet.headers))] or tables
    if not tables:
        tables = [max(sheets, key=lambda sheet: len(sheet.lines))]
    conditions: list[Condition] = []
    read = set()
    for sheet in tables:
        for condition in _split(sheet, name, choices, several=len(tables) > 1):
            read.add(sheet.title)
            _add_unless_copy(conditions, condition)
    if not conditions:
        raise _unrecognised(tables[0])
    if skipped := [shown(sheet.title) for sheet in sheets if sheet.title not in read]:
        note = f"Sheets that lack the columns, and were skipped: {', '.join(skipped)}."
        conditions[0].sheet = conditions[0].sheet.noting(note)
    return conditions


def _is_table(sheet: Sheet, choices: Choices) -> bool:
    roles = {role_of(header) for header in sheet.headers}
    by_number = [int(text) for texts in choices.values() for text in texts if text.isdecimal()]
    return (
        recognised(sheet.headers, choices) >= 4
        or roles >= {"time", "size"}
        or 0 < max(by_number, default=0) <= len(sheet.headers)
    )


def _unrecognised(sheet: Sheet) -> InputError:
    headers = ", ".join(shown(text) for text in sheet.headers[:20])
    numbered = sheet.headers == [str(index + 1) for index in range(len(sheet.headers))]
    word = "NUMBER" if numbered else "HEADER"
    return InputError(
        f"{sheet.where}: has no column that is recognised as a size or a generation time (found "
        f"{'no header' if numbered else headers}); name one, such as {flag('birth_size', word)}, "
        f"or for a row per frame {flag('size', word)} {flag('time', word)} "
        f"{flag('cell_id', word)} (columns= in Python)."
    )


def _split(sheet: Sheet, name: str, choices: Choices, several: bool) -> list[Condition]:
    if several and not choices and not _has_measurements(sheet):
        return []
    tracker, sheet = recognise(sheet)
    roles = assign_roles(sheet, tracker, choices)
    if not roles.keys() & {*NUMBER_ROLES, "size"}:
        return []
    if sheet.appended:
        more = f" and {len(sheet.appended) - 1:,} more" * (len(sheet.appended) > 1)
        note = f"The header comes again in line {sheet.appended[0]}{more}. Columns match by name."
        sheet = sheet.noting(note)
    sheet = _without_remarks(sheet, roles.get("condition", []))
    if not len(sheet.lines):
        raise InputError(
            f"{sheet.where}: has a header and no cells; give a table with a row per cell."
        )
    sheet, splitting, groups = _groups(sheet, roles.pop("condition", []), "condition" in choices)
    roles |= {"condition": splitting} if splitting else {}
    conditions = []
    for labels, rows, notes in groups:
        own = ", ".join(labels)
        title = f"{sheet.title}: {own}" if several and own else own or sheet.title or name
        part = (sheet if len(groups) == 1 else sheet.take(rows)).noting(*notes)
        labels = [sheet.title] * several + labels
        conditions.append(
            Condition(title, part, roles, choices, tracker.name, labels, tracker.per_origin)
        )
    return conditions


def _has_measurements(sheet: Sheet) -> bool:
    """A side sheet with an ID and a size is no reason to ask questions."""
    roles = {role_of(header) for header in sheet.headers}
    return "size" not in roles or bool(roles & {*NUMBER_ROLES, "time"})


def _without_remarks(sheet: Sheet, conditions: list[int]) -> Sheet:
    """Without empty rows, rows of totals, and remarks."""
    rows = len(sheet.lines)
    skipped = np.zeros(rows, bool)
    # "min" and "SD" are also names of media, which many rows share.
    waiting = np.arange(rows)  # those whose first filled field is still to come
    for index, column in enumerate(sheet.columns):
        part = column if len(waiting) == rows else column[waiting]
        if not is_text(column):
            waiting = waiting[np.isnan(part)]
            continue
        codes, texts = distinct(part)
        most = 1 if index in conditions else max(1, rows / 5)
        total = np.array([text.casefold().rstrip(":") in _TOTALS for text in texts], bool)
        skipped[waiting] = (total & (np.bincount(codes, minlength=len(texts)) <= most))[codes]
        if index == 0 and len(sheet.columns) > 1:
            alone = np.flatnonzero(np.array([" " in text for text in texts], bool)[codes])
            for other in sheet.columns[1:]:
                alone = alone[other[alone] == "" if is_text(other) else np.isnan(other[alone])]
            skipped[alone] = True
        waiting = waiting[np.array([not text for text in texts], bool)[codes]]
    if skipped.any():
        sheet = sheet.noting(
            f"Left out as remarks or totals: {skipped.sum():,} lines, starting with line "
            f"{sheet.lines[skipped.argmax()]}."
        )
    skipped[waiting] = True
    return sheet.take(~skipped) if skipped.any() else sheet


Group = tuple[list[str], Rows, list[str]]  # its labels, its rows, and notes


def _groups(sheet: Sheet, columns: list[int], named: bool) -> tuple[Sheet, list[int], list[Group]]:
    """Also the columns that count: a strain or a second column only where it splits further."""
    if not columns:
        return sheet, [], [([], np.arange(len(sheet.lines)), [])]
    group = np.zeros(len(sheet.lines), np.int64)
    used: list[tuple[int, Rows, list[list[str]]]] = []
    for index in columns:
        sheet, codes, spellings = _labels(sheet, index)
        finer = pd.factorize(group * len(spellings) + codes)[0] if len(spellings) > 1 else group
        is_main = not used and role_of(sheet.headers[index]) == "condition"
        if named or is_main or finer.max() > group.max():
            group = finer
            used.append((index, codes, spellings))
    used.sort(key=lambda one: one[0])
    order = np.argsort(group.astype(np.min_scalar_type(group.max())), kind="stable")
    groups = []
    for rows in np.split(order, np.cumsum(np.bincount(group))[:-1]):
        names = [spellings[codes[rows[0]]] for _, codes, spellings in used]
        merged = [" and ".join(map(shown, texts)) for texts in names if texts[1:]]
        notes = [f"{texts} are taken as one condition." for texts in merged]
        groups.append(([texts[0] or "(no condition)" for texts in names], rows, notes))
    return sheet, [index for index, _, _ in used], groups


def _labels(sheet: Sheet, index: int) -> tuple[Sheet, Rows, list[list[str]]]:
    """A code for each row, and each code's spellings, the commonest first."""
    codes, texts = distinct(sheet.columns[index])
    header = shown(sheet.headers[index])
    check_calculated(f"{sheet.where}: column {header}", texts)
    counts, blank = np.bincount(codes), np.array([not text for text in texts])
    if blank.any() and not blank[codes[0]] and (counts[~blank] == 1).all():
        # Merged cells, once they are saved as text.
        codes = codes[np.maximum.accumulate(np.where(blank[codes], 0, np.arange(len(codes))))]
        sheet = sheet.noting(f"Each name in {header} is taken to hold for the empty rows below it.")
    keys = pd.factorize(np.array([folded(text).rstrip(".") for text in texts], object))[0]
    spellings: list[list[str]] = [[] for _ in range(keys.max() + 1)]
    for code in np.argsort(-counts, kind="stable"):
        if texts[code] not in spellings[keys[code]]:
            spellings[keys[code]].append(texts[code])
    return sheet, keys[codes], spellings


def same_rows(one: Condition, other: Condition) -> bool:
    return one.roles.keys() == other.roles.keys() and all(
        pd.Series(one.column(role)).equals(pd.Series(other.column(role))) for role in one.roles
    )


def _add_unless_copy(conditions: list[Condition], new: Condition) -> None:
    """A copied sheet would pass for an independent experiment."""
    for old in conditions:
        if old.sheet.where != new.sheet.where and same_rows(old, new):
            old.name, alias = sorted((old.name, new.name), key=lambda name: name.count("_"))
            old.aliases.append(alias)
            note = f"{shown(alias)} holds the same rows, and is not reported again."
            old.sheet = old.sheet.noting(note)
            return
    conditions.append(new)
