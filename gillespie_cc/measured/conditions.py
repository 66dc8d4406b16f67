"""A file of measured cells, split into its conditions: by sheet, and by the condition column."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from pathlib import Path

from ..config.messages import shown
from ..errors import InputError
from .headers import NUMBER_ROLES, assign_roles, checked_choices, folded, recognised, unit_of
from .numbers import decimal_mark, is_missing
from .samples import Condition
from .sheets import Row, Sheet, read_sheets

_TOTALS = {
    *("mean", "average", "avg", "median", "sum", "total", "totals", "grand total", "count"),
    *("sd", "std", "stdev", "sem", "cv", "min", "max"),
}
_ROWS_FOR_DECIMAL_MARK = 2000


def read_conditions(path: Path, columns: Mapping[str, str] | None = None) -> list[Condition]:
    choices = checked_choices(columns)
    sheets = read_sheets(path, choices)
    # Sheets that describe the data have none of the headers.
    tables = [sheet for sheet in sheets if sheet.rows and recognised(sheet.headers, choices)]
    named = {folded(header) for header in choices.values() if header}
    tables = [sheet for sheet in tables if named <= set(map(folded, sheet.headers))] or tables
    if not tables:
        tables = [max(sheets, key=lambda sheet: len(sheet.rows))]
    conditions: list[Condition] = []
    read = set()
    for sheet in tables:
        for condition in _conditions_of(path, sheet, choices, prefix=len(tables) > 1):
            read.add(sheet.title)
            _add_unless_copy(conditions, condition)
    if not conditions:
        headers = ", ".join(shown(text) for text in tables[0].headers[:20])
        raise InputError(
            f"{path}: has no column that is recognised as a size or a generation time (found "
            f"{headers or 'no header'}); name one, such as --column initiation_size=HEADER "
            "(columns= in Python)."
        )
    if skipped := [shown(sheet.title) for sheet in sheets if sheet.title not in read]:
        conditions[0].notes.append(
            f"Sheets that lack the columns, and were skipped: {', '.join(skipped)}."
        )
    return conditions


def matching(conditions: list[Condition], name: str) -> Condition | None:
    """The condition of exactly that name, or else the only one that people would take for it."""
    found = [one for one in conditions if name in (one.name, *one.aliases)] or [
        one for one in conditions if folded(name) in map(folded, (one.name, *one.aliases))
    ]
    return found[0] if len(found) == 1 else None


def _where(path: Path, sheet: Sheet) -> str:
    return f"{path}, sheet {shown(sheet.title)}" if sheet.title else str(path)


def _conditions_of(
    path: Path, sheet: Sheet, choices: dict[str, str], prefix: bool
) -> list[Condition]:
    where = _where(path, sheet)
    roles = assign_roles(where, sheet.headers, choices)
    if not set(roles) & set(NUMBER_ROLES):
        return []
    units = [unit_of(header) for header in sheet.headers]
    if sheet.rows and _is_units_row(sheet.rows[0][1], roles):
        stated = [unit_of(f"({text.strip('()[]')})") for text in sheet.rows[0][1]]
        units = [own or in_header for own, in_header in zip(stated, units, strict=True)]
        note = f"Line {sheet.rows[0][0]} holds no numbers, and was read as a row of units."
        sheet = sheet._replace(rows=sheet.rows[1:], notes=(*sheet.notes, note))
    rows, notes = _cell_rows(sheet, roles.get("condition"))
    if not rows:
        raise InputError(f"{where}: has a header and no cells; give a table with a row per cell.")
    texts = (text for _, fields in rows[:_ROWS_FOR_DECIMAL_MARK] for text in fields)
    mark = decimal_mark(texts) or ("," if sheet.separator == ";" else "")
    groups: dict[str, tuple[list[Row], list[str]]] = {sheet.title or path.stem: (rows, [])}
    if "condition" in roles:
        groups = _grouped(rows, roles["condition"], f"{sheet.title}: " if prefix else "")
    return [
        Condition(
            name,
            where,
            sheet.headers,
            units,
            roles,
            lines=[line for line, _ in group],
            columns=list(zip(*(fields for _, fields in group), strict=True)),
            decimal_mark=mark,
            notes=[*sheet.notes, *notes, *merged],
        )
        for name, (group, merged) in groups.items()
    ]


def _grouped(rows: list[Row], column: int, prefix: str) -> dict[str, tuple[list[Row], list[str]]]:
    """Each condition's rows, under its commonest spelling, with a note if it has several."""
    keys = {label: folded(label).rstrip(".") for label in {fields[column] for _, fields in rows}}
    groups = defaultdict(list)
    for row in rows:
        groups[keys[row[1][column]]].append(row)
    named = {}
    for group in groups.values():
        labels = [label for label, _ in Counter(row[column] for _, row in group).most_common()]
        note = f"{' and '.join(map(shown, labels))} are taken as one condition."
        named[prefix + (labels[0] or "(no condition)")] = group, [note] if labels[1:] else []
    return named


def _is_units_row(fields: list[str], roles: dict[str, int]) -> bool:
    texts = [fields[roles[role]] for role in NUMBER_ROLES if role in roles]
    words = [text for text in texts if not is_missing(text)]
    if not words:
        return set(fields) <= {"", "-"}  # a dash stands for no unit
    return all(text.lstrip("([")[:1].isalpha() for text in words)


def _cell_rows(sheet: Sheet, condition: int | None) -> tuple[list[Row], list[str]]:
    """Without repeats of the header, rows of totals, and remarks."""
    rows: list[Row] = []
    skipped = []
    labels = [next(filter(None, fields), "").casefold().rstrip(":") for _, fields in sheet.rows]
    conditions = Counter(
        row[condition].casefold() for _, row in sheet.rows if condition is not None
    )
    # "min" and "SD" are also names of media, which many rows share.
    totals = {
        label
        for label, count in Counter(label for label in labels if label in _TOTALS).items()
        if conditions[label] <= 1 and count <= max(1, len(labels) / 5)
    }
    for (line, fields), label in zip(sheet.rows, labels, strict=True):
        is_remark = len(fields) > 1 and " " in fields[0] and not any(fields[1:])
        if fields == sheet.headers or label in totals or is_remark:
            skipped.append(line)
        else:
            rows.append((line, fields))
    note = "Left out as headers, remarks or totals: {:,} lines, starting with line {}."
    return rows, [note.format(len(skipped), skipped[0])] if skipped else []


def _contents(condition: Condition) -> list[Sequence[str]]:
    return [condition.columns[index] for index in condition.roles.values()]


def _add_unless_copy(conditions: list[Condition], new: Condition) -> None:
    """A copied sheet would pass for an independent experiment."""
    for old in conditions:
        if old.where != new.where and _contents(old) == _contents(new):
            old.name, alias = sorted((old.name, new.name), key=lambda name: name.count("_"))
            old.aliases.append(alias)
            old.notes.append(f"{shown(alias)} holds the same rows, and is not reported again.")
            return
    conditions.append(new)
