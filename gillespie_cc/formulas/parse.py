"""From text to a tree. The text is only ever read by this grammar; none of it is executed."""

import difflib
import math
from functools import cache, lru_cache, partial, reduce
from itertools import accumulate
from typing import Any

from .rounding import applied_to_literals
from .tree import Node, apply, apply_keeping_nan, name, number, total

LONGEST_FORMULA = 20_000  # characters
DEEPEST_NESTING = 100  # brackets
# The number of arguments; None for two or more. The last two are for the caller to give a meaning.
FUNCTIONS: dict[str, int | None] = {
    **dict.fromkeys(("exp", "log", "log10", "log2", "sqrt", "abs", "floor", "ceil"), 1),
    **{"sin": 1, "cos": 1, "root": 2, "min": None, "max": None, "hill": 3, "where": 3},
    **{"copies": 1, "running_copies": 1},
}
_GRAMMAR = r"""
?start: either
?either: both | either "or" both -> either
?both: negation | both "and" negation -> both
?negation: comparison | "not" negation -> negation
?comparison: sum (RELATION sum)*
?sum: product | sum "+" product -> add | sum "-" product -> sub
?product: signed | product "*" signed -> mul | product "/" signed -> div
?signed: power | "-" signed -> neg | "+" signed
?power: atom | atom ("^" | "**") signed -> pow
?atom: NUMBER -> number | NAME -> name | NAME "(" either ("," either)* ")" -> call | "(" either ")"
RELATION: "<=" | ">=" | "==" | "!=" | "<" | ">"
NUMBER: /([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?/
NAME: /[A-Za-z][A-Za-z0-9_]*(\.[A-Za-z][A-Za-z0-9_]*)*/
%ignore /[ \t\r\n]+/
"""
_OPERATIONS = {"either": "or", "both": "and", "negation": "not"}
_MISSING_OPERATOR = (
    "write an operator such as * before it; "
    "if it is a unit, convert the number to hours, µm³ or molecules"
)
_HINTS = {
    "=": "compare with ==",
    "&": "write and",
    "|": "write or",
    "!": "write not",
    ",": "write a decimal point in numbers",
    "−": "write a plain -",
    "×": "write *",
    "·": "write *",
    "[": "use round brackets",
    ")": "check the brackets",
}


class FormulaError(ValueError):
    """The message continues a sentence that begins with the formula."""


@lru_cache(maxsize=4096)
def parse(text: str) -> Node:
    if len(text) > LONGEST_FORMULA:
        raise FormulaError(
            f"has {len(text):,} characters, and the limit is {LONGEST_FORMULA:,}; "
            "move parts of it into [observables]"
        )
    if max(accumulate((mark == "(") - (mark == ")") for mark in text), default=0) > DEEPEST_NESTING:
        raise FormulaError(
            f"nests brackets more than {DEEPEST_NESTING} deep; move parts of it into [observables]"
        )
    from lark import UnexpectedInput

    try:
        tree: Node = _parser().parse(text)
    except UnexpectedInput as error:
        raise FormulaError(_syntax_error(text, error)) from None
    return tree


@cache
def _parser() -> Any:
    from lark import Lark

    return Lark(_GRAMMAR, parser="lalr", lexer="basic", transformer=_Builder())


def _syntax_error(text: str, error: Any) -> str:
    token = getattr(error, "token", None)
    if token is not None and token.type == "$END":
        missing = (
            "close the bracket" if text.count("(") > text.count(")") else "add what is missing"
        )
        return f'ends too early, after "{text.strip()[-20:]}"; {missing}'
    place = error.pos_in_stream
    found = str(token) if token is not None else text[place]
    adjacent = token is not None and token.type in ("NAME", "NUMBER", "LPAR")
    remedy = _MISSING_OPERATOR if adjacent else "remove it"
    marked = f"{text[max(place - 20, 0) : place]}»{text[place : place + 20]}"
    return (
        f'has an unexpected "{found[:20]}" at character {place + 1}, in "{marked}"; '
        f"{_HINTS.get(found, remedy)}"
    )


class _Builder:
    """lark calls the method that is named after each rule."""

    def __getattr__(self, rule: str) -> Any:
        if rule not in (*_OPERATIONS, "add", "sub", "mul", "div", "neg", "pow"):
            raise AttributeError(rule)
        return lambda parts: apply(_OPERATIONS.get(rule, rule), *parts)

    def number(self, parts: list[Any]) -> Node:
        if math.isinf(value := float(parts[0])):
            raise FormulaError(
                f"has the number {parts[0][:20]}, which is too large; stay below 1e308"
            )
        return number(value)

    def name(self, parts: list[Any]) -> Node:
        return name(str(parts[0]))

    def comparison(self, parts: list[Any]) -> Node:
        """a < b < c means a < b and b < c."""
        links = zip(parts[:-1:2], parts[1::2], parts[2::2], strict=True)
        return total((_compared(*link) for link in links), "and")

    def call(self, parts: list[Any]) -> Node:
        function, arguments = str(parts[0]), parts[1:]
        if function not in FUNCTIONS:
            alias = {"ln": "log", "pow": "^", "if": "where", "piecewise": "where"}.get(function)
            close = [alias] if alias else difflib.get_close_matches(function.lower(), FUNCTIONS, 1)
            remedy = f"did you mean {close[0]}? If not, " if close else ""
            raise FormulaError(
                f'calls the unknown function "{function[:40]}"; {remedy}use {", ".join(FUNCTIONS)}'
            )
        wanted = FUNCTIONS[function]
        if len(arguments) != wanted and (wanted or len(arguments) < 2):
            raise FormulaError(
                f"gives {function} {len(arguments)} argument{'s' * (len(arguments) > 1)}; "
                f"give it {wanted or '2 or more'}"
            )
        if wanted is None:
            return reduce(partial(apply_keeping_nan, function), arguments)
        return applied_to_literals(function, *arguments)


def _compared(left: Node, relation: str, right: Node) -> Node:
    if relation in (">", ">="):
        left, right = right, left
    op = "eq" if relation in ("==", "!=") else "le" if "=" in relation else "lt"
    holds = applied_to_literals(op, left, right)
    return ~holds if relation == "!=" else holds
