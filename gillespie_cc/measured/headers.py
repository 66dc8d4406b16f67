"""What the header of a measured column says: its role, its unit and its dimension."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from functools import lru_cache

from ..errors import InputError
from ..text.messages import quote, suggestion
from .units import DEFINITIONS, unit_dimension, unit_named

Choices = Mapping[str, Sequence[str]]  # the user's headers by role; an empty list disables the role
Roles = dict[str, list[int]]  # the columns of each role

_SIZE = "(size|length|len|volume|vol|area|mass)"
_PER_ORIGIN = "(perori(gin|c)?)?"
_INITIATION = (
    f"((initiation|init){_SIZE}|{_SIZE}(at)?(initiation|init)|{_SIZE}perori(gin|c)?"
    f"|[lsv](i|init)|vstar){_PER_ORIGIN}"
)
_EARLIER = "(previous|prev)"
_LENGTH = "(long|major)axis(length)?|axismajorlength|spinelength|feretmax|cellheight"
_ORIGINS = "(n|no|num|number)?(of)?(replication)?(origins|ori(gin|c|s|cs)?)(n|number|count|copies)?"
# Regular expressions for the whole `header_key`.
_SPELLINGS = {
    "initiation_size": _INITIATION,
    "previous_initiation_size": f"{_EARLIER}{_INITIATION}|{_INITIATION}{_EARLIER}",
    "birth_size": f"(birth|newborn){_SIZE}|{_SIZE}(at)?birth|[lsv](b|birth)",
    "division_size": f"(division|div){_SIZE}|{_SIZE}(at)?(division|div)|[lsv](d|div)",
    "added_size": f"added{_SIZE}|{_SIZE}added|(d|delta|δ)[lsv]",
    "generation_time": "(generation|gen|interdivision|doubling|(cell)?cycle)(time|duration)|tau|τ",
    "cell_id": "(cell)?id|cell(number|no|index)?",
    "parent_id": "(parent|mother)(cell)?(id)?",
    "daughter_id": "(daughter|child)(cell)?(id)?",
    "condition": "(growth)?(condition|medium|media)",
    "time": "t|(elapsed)?time(point|step)?|frames?(number|no|nb|index|idx|id|i)?"
    "|hours|minutes|seconds",
    "size": f"(cell)?{_SIZE}|lengths|{_LENGTH}",
    "divided": "(is|has|just)?divided|(division|div)(flag|event)?|(is)?newborn",
    "group": "(fov|fieldofview|movie|lane|(growth|micro)?channel|chamber|trench|trap|series"
    "|experiment|replicate)(id|name|number|no|index|idx)?",
    "lineage_id": "lineage(id|number|no|index)?",
    "generation": "(generation|gen)(id|number|no|index)?",
    "origins": f"{_ORIGINS}((at|before)?(initiation|init)|i)|(initiation|init){_ORIGINS}",
}
# These often mean something else, so they count only where the table needs the role.
_AMBIGUOUS_SPELLINGS = {
    "cell_id": "id(cell|track)|(track|trace|tracklet)(id|number|no|index)?|cell(label|name)"
    "|particle(id)?",
    "parent_id": "(track|cell)?id(par|parent|mother)|pid|(parent|mother)(track|label|name)(id)?",
    "daughter_id": "(daughters|children)(ids?)?|(daughter|child)(ids|[12](id)?|id[12])|idd[12]",
    "condition": "(strain|genotype|mutant|treatment|drug|antibiotic|carbonsource)(name|id)?",
    "group": "(group|position|pos|gl|xy|peak|field|well|colony|date|file|dataset)"
    "(id|name|number|no|index|idx)?",
    "origins": f"(?!ori(gin|c)?$){_ORIGINS}",
}
ROLES = tuple(_SPELLINGS)
SIZE_ROLES = ROLES[:5]
CYCLE_ROLES = ROLES[:6]  # one number for each cell cycle
NUMERIC_ROLES = (*CYCLE_ROLES, "time", "size")
TIME_ROLES = ("generation_time", "time")
LABEL_ROLES = ("cell_id", "parent_id", "daughter_id", "condition", "group", "lineage_id")
MULTI_COLUMN_ROLES = ("daughter_id", "condition", "group")
# These would spell the size at division, but more often mean a standard deviation.
_STANDARD_DEVIATION = {"SD", "sd", "Sd.", "SD."}

_SYMBOL = r"(^|[\W_])(d|delta|δ)?{}(\d|b|d|i|f|birth|div|init|start|end)?($|[\W_])"
_DIMENSIONS = {
    "volume": "vol|" + _SYMBOL.format("v"),
    "area": "area",
    "length": "len|axis|feret|height|" + _SYMBOL.format("l"),
    "mass": "mass",
}
_BRACKETS = re.compile(r"\([^()]*\)|\[[^\[\]]*\]")
# A unit at the end of a header. A plain "s" is more often a size than seconds, and "fg" foreground.
# Taheri-Araghi et al. (2015) append _ss for steady state.
_UNIT_SUFFIX = re.compile(
    r"([ _/,.]+(in[ _])?("
    + "|".join(unit.spelling for name, unit in DEFINITIONS.items() if name not in ("s", "fg"))
    + r"|secs?|seconds?|(?<=time_)s|(?<=mass_)fg))?(_ss)?[ .]*$"
)
# In brackets, these make a column a statistic or a rate of the quantity that its header names.
_DERIVED = re.compile(
    r"[(\[] *(max|maximum|minimum|sd|std|sem|cv|error"
    r"|[^()\[\]]*(/|per ) ?(s|sec|min|h|hr|hour|frame))\.? *[)\]]"
)


def parse_choices(columns: Mapping[str, object] | None) -> dict[str, list[str]]:
    """The argument `columns` of `load`: a header, or a column's number, for each role."""
    if columns is not None and not isinstance(columns, Mapping):
        raise InputError(f'columns = {quote(columns)} is not a dict; write {{"birth_size": "Lb"}}.')
    choices = {}
    for role, headers in (columns or {}).items():
        if role not in ROLES:
            raise InputError(f"the role {quote(role)} is unknown; {suggestion(str(role), ROLES)}")
        listed = headers if isinstance(headers, list | tuple) else [headers]
        names = (str(header).strip() for header in listed if header is not None)
        choices[role] = list(dict.fromkeys(filter(None, names)))
        if len(choices[role]) > 1 and role not in MULTI_COLUMN_ROLES:
            raise InputError(f"--column (columns=) names two headers for {role}; keep one.")
    return choices


def column_flag(role: str, header: str = "HEADER") -> str:
    """The `--column` flag, quoted as the user would type it."""
    text = f"{role}={header}"
    return f"--column {text if re.fullmatch(r'[A-Za-z0-9_=.-]+', text) else quote(text)}"


def normalise(text: str) -> str:
    """The text in a form that ignores case, underscores and the amount of white space."""
    return " ".join(unicodedata.normalize("NFKC", text).casefold().replace("_", " ").split())


def header_key(header: str) -> str:
    """The header without its unit, case, spaces and punctuation."""
    text = _BRACKETS.sub("", unicodedata.normalize("NFKC", header[:300]).casefold())
    return re.sub(r"[\W_]", "", _UNIT_SUFFIX.sub("", text).replace("v*", "vstar"))


@lru_cache(4096)
def role_of(header: str, ambiguous: bool = False) -> str | None:
    """The role that a header spells, by the clear spellings or else by the ambiguous ones."""
    if len(header) > 300 or header in _STANDARD_DEVIATION:
        return None
    name, spellings = header_key(header), _AMBIGUOUS_SPELLINGS if ambiguous else _SPELLINGS
    role = next((role for role, form in spellings.items() if re.fullmatch(form, name)), None)
    return role if role and _fits_unit(role, header) else None


def _fits_unit(role: str, header: str) -> bool:
    """A size is never in minutes, so `dL min` is a minimum and not an added size."""
    if role not in (*NUMERIC_ROLES, "cell_id", "parent_id", "divided", "generation", "origins"):
        return True  # a drug in µM, or a channel in nm
    unit = unit_of(header)
    if role in NUMERIC_ROLES and _DERIVED.search(header.casefold()):
        return False
    if unit not in DEFINITIONS:
        return True
    if role in TIME_ROLES:
        return unit_dimension(unit) == "time" or unit == "a.u."
    return role in NUMERIC_ROLES and unit_dimension(unit) not in ("time", "amount")


def minimum_columns(headers: Sequence[str]) -> set[int]:
    """The columns in which `min` means a minimum, because a like header has `max`."""
    names = [tuple(re.findall(r"[^\W_]+", normalise(header))) for header in headers]
    maxima = {
        tuple("min" if word == "max" else word for word in words)
        for words in names
        if "max" in words
    }
    return {index for index, words in enumerate(names) if words in maxima}


def says_per_origin(header: str) -> bool:
    return bool(re.search(r"(per|/) ?ori|v ?\*|v ?star", normalise(header)))


def unit_of(header: str) -> str:
    """The unit that a header states, else the dimension that it names, else nothing."""
    text = unicodedata.normalize("NFKC", header[:300]).casefold()
    stated = [bracket[1:-1].strip() for bracket in _BRACKETS.findall(text)]
    suffix = _UNIT_SUFFIX.search(text)
    stated.append(suffix[3] or "" if suffix else "")
    if text in ("hours", "minutes", "seconds"):
        stated.append(text)
    if unit := next(filter(None, map(unit_named, stated)), ""):
        return unit
    if re.search("fluo|intensity", text):
        return "a.u."
    return next((word for word in ("length", "volume", "area") if word in text), "")


def dimension_of(header: str, unit: str) -> str:
    """Length, area, volume or mass, as far as the unit, a word or a symbol such as Lb tells."""
    if dimension := unit_dimension(unit):
        return dimension
    text = normalise(f"{header[:300]} {unit}")
    return next((name for name, form in _DIMENSIONS.items() if re.search(form, text)), "")


def header_score(row: Sequence[str], choices: Choices) -> int:
    """How much `row` looks like a header. "Time" and "size" weigh less, as titles use them."""
    wanted = {normalise(name) for names in choices.values() for name in names if not name.isdigit()}
    weights = dict.fromkeys([*CYCLE_ROLES, "cell_id", "parent_id", "daughter_id", "condition"], 4)
    weights |= {"time": 1, "size": 1}
    return sum(
        8 if normalise(text) in wanted else weights.get(role_of(text) or "", 0) for text in row
    )


def columns_for(roles: Sequence[str], headers: Sequence[str], choices: Choices) -> list[int]:
    """The columns that the user named for one of `roles`, or whose headers spell one."""
    named = {
        index
        for role in roles
        for name in choices.get(role, ())
        for index in _matching_columns(headers, name)
    }
    return [
        index
        for index, text in enumerate(headers)
        if index in named or role_of(text) in roles or role_of(text, ambiguous=True) in roles
    ]


def find_column(where: str, headers: Sequence[str], wanted: str) -> int:
    matches = _matching_columns(headers, wanted)
    if len(matches) > 1:
        raise InputError(
            f"{where}: has several columns {quote(wanted)}; name one by its number, "
            f"{' or '.join(str(index + 1) for index in matches)}."
        )
    if not matches:
        known = [text[:60] for text in headers[:40] if text and text.isprintable()]
        remedy = (
            f"count from 1 to {len(headers)}." if wanted.isdigit() else suggestion(wanted, known)
        )
        raise InputError(f"{where}: has no column {quote(wanted)}; {remedy}")
    return matches[0]


def _matching_columns(headers: Sequence[str], wanted: str) -> list[int]:
    """By the exact header, else by the normalised header, else by the column's number."""
    return (
        [index for index, text in enumerate(headers) if text == wanted]
        or [index for index, text in enumerate(headers) if normalise(text) == normalise(wanted)]
        or [index for index in range(len(headers)) if str(index + 1) == wanted]
    )
