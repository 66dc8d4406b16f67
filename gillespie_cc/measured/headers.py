"""Which column of a measured table plays which role, and in what unit."""

import re
import unicodedata
from collections.abc import Mapping, Sequence

from ..config.messages import shown, suggestion
from ..errors import InputError

_SIZE = "(size|length|len|volume|vol|area|mass)"
_PER_ORIGIN = "(perori(gin|c)?)?"
_INITIATION = (
    f"((initiation|init){_SIZE}|{_SIZE}(at)?(initiation|init)|{_SIZE}perori(gin|c)?"
    f"|[lsv](i|init)|vstar){_PER_ORIGIN}"
)
_EARLIER = "(previous|prev)"
# Matched against a whole header, without its unit, case, spaces and punctuation.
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
}
ROLES = tuple(_SPELLINGS)
SIZE_ROLES = ROLES[:5]
NUMBER_ROLES = ROLES[:6]
# As often a standard deviation, or a replicate, as the role that they could spell.
_TOO_VAGUE = {"SD", "sd", "Sd.", "SD."}

_UNITS = {
    "µm³": r"[uμ]m\^?3|fl|cubic microns?",
    "µm²": r"[uμ]m\^?2",
    "µm": r"[uμ]m|microns?|micromet(er|re)s?",
    "nm": "nm",
    "px": "px|pixels?",
    "min": "min|mins|minutes?",
    "h": "h|hrs?|hours?",
    "s": "s|secs?|seconds?",
    "frames": "frames?",
}
_BRACKETS = re.compile(r"\([^()]*\)|\[[^\[\]]*\]")
# Taheri-Araghi et al. mark steady state with _ss. A bare "s" is more often a size than seconds.
_TRAILER = re.compile(
    rf"([ _/,.]+(in[ _])?({'|'.join(p for u, p in _UNITS.items() if u != 's')}|secs?|seconds?))?"
    r"(_ss)?[ .]*$"
)


def checked_choices(columns: Mapping[str, str] | None) -> dict[str, str]:
    """The user's own assignment of headers to roles. An empty header leaves a role unfilled."""
    if columns is not None and not isinstance(columns, Mapping):
        raise InputError(f'columns = {shown(columns)} is no dict; write {{"birth_size": "Lb"}}.')
    for role in columns or {}:
        if role not in ROLES:
            raise InputError(f"the role {shown(role)} is unknown; {suggestion(str(role), ROLES)}")
    return {role: str(header or "").strip() for role, header in (columns or {}).items()}


def folded(text: str) -> str:
    """For comparing names as people do."""
    return " ".join(unicodedata.normalize("NFKC", text).casefold().replace("_", " ").split())


def role_of(header: str) -> str | None:
    if len(header) > 300 or header in _TOO_VAGUE:
        return None
    text = _BRACKETS.sub("", unicodedata.normalize("NFKC", header).casefold())
    name = re.sub(r"[\W_]", "", _TRAILER.sub("", text).replace("v*", "vstar"))
    return next((role for role, form in _SPELLINGS.items() if re.fullmatch(form, name)), None)


def unit_of(header: str) -> str:
    """The unit that a header states, else the dimension that it names, else nothing."""
    text = unicodedata.normalize("NFKC", header[:300]).casefold()
    stated = [bracket[1:-1].strip() for bracket in _BRACKETS.findall(text)]
    trailer = _TRAILER.search(text)
    stated.append(trailer[3] or "" if trailer else "")
    for unit, spelling in _UNITS.items():
        if any(re.fullmatch(spelling, words) for words in stated):
            return unit
    return next((word for word in ("length", "volume", "area") if word in text), "")


def recognised(row: Sequence[str], choices: Mapping[str, str]) -> int:
    """How strongly `row` looks like the header."""
    wanted = {folded(header) for header in choices.values() if header}
    return sum(2 if folded(text) in wanted else role_of(text) is not None for text in row)


def assign_roles(name: str, headers: Sequence[str], choices: Mapping[str, str]) -> dict[str, int]:
    """The column of each role that the table fills. `name` names the table in errors."""
    roles = {role: find(name, headers, header) for role, header in choices.items() if header}
    spelled = [None if i in roles.values() else role_of(text) for i, text in enumerate(headers)]
    for role in ROLES:
        found = [index for index, match in enumerate(spelled) if match == role]
        if role in choices or not found:
            continue
        if len(found) > 1:
            raise InputError(
                f"{name}: {' and '.join(shown(headers[index]) for index in found)} could each be "
                f"the {role}; choose one with --column {role}=HEADER (columns= in Python)."
            )
        roles[role] = found[0]
    return {role: roles[role] for role in ROLES if role in roles}


def find(name: str, headers: Sequence[str], wanted: str) -> int:
    found = [index for index, text in enumerate(headers) if text == wanted] or [
        index for index, text in enumerate(headers) if folded(text) == folded(wanted)
    ]
    if len(found) > 1:
        raise InputError(f"{name}: has several columns {shown(wanted)}; rename all but one.")
    if not found:
        known = [text[:60] for text in headers[:40] if text and text.isprintable()]
        raise InputError(f"{name}: has no column {shown(wanted)}; {suggestion(wanted, known)}")
    return found[0]
