"""The grammar of formulas, and a parser that turns text into an expression tree.

A user's text is only matched against this grammar. It is never executed.
"""

import difflib
import math
from functools import cache, lru_cache, partial, reduce
from itertools import accumulate
from typing import Any

from .rounding import apply_with_tolerance
from .tree import Node, apply, apply_keeping_nan, name, number, total

MAX_FORMULA_LENGTH = 20_000  # characters
MAX_NESTING = 100  # brackets
# The number of arguments of each function; None means two or more. `copies` and `running_copies`
# are defined by the model.
FUNCTIONS: dict[str, int | None] = {
    **dict.fromkeys(("exp", "log", "log10", "log2", "sqrt", "abs", "floor", "ceil"), 1),
    **{"sin": 1, "cos": 1, "root": 2, "min": None, "max": None, "hill": 3, "where": 3},
    **{"copies": 1, "running_copies": 1},
}
_GRAMMAR = r"""
?start: or
?or: and | or "or" and -> or
?and: not | and "and" not -> and
?not: comparison | "not" not -> not
?comparison: sum (RELATION sum)*
?sum: product | sum "+" product -> add | sum "-" product -> sub
?product: signed | product "*" signed -> mul | product "/" signed -> div
?signed: power | "-" signed -> neg | "+" signed
?power: atom | atom ("^" | "**") signed -> pow
?atom: NUMBER -> number | NAME -> name | NAME "(" or ("," or)* ")" -> call | "(" or ")"
RELATION: "<=" | ">=" | "==" | "!=" | "<" | ">"
NUMBER: /([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?/
NAME: /[A-Za-z][A-Za-z0-9_]*(\.[A-Za-z][A-Za-z0-9_]*)*/
%ignore /[ \t\r\n]+/
"""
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
    """An invalid formula. The message has no subject, so that the caller can prefix the key."""


@lru_cache(maxsize=4096)
def parse(text: str) -> Node:
    if len(text) > MAX_FORMULA_LENGTH:
        raise FormulaError(
            f"has {len(text):,} characters, and the limit is {MAX_FORMULA_LENGTH:,}; "
            "move parts of it into [observables]"
        )
    depths = accumulate((character == "(") - (character == ")") for character in text)
    if max(depths, default=0) > MAX_NESTING:
        raise FormulaError(
            f"nests brackets more than {MAX_NESTING} deep; move parts of it into [observables]"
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

    return Lark(_GRAMMAR, parser="lalr", lexer="basic", transformer=_TreeBuilder())


def _syntax_error(text: str, error: Any) -> str:
    token = getattr(error, "token", None)
    if token is not None and token.type == "$END":
        is_unclosed = text.count("(") > text.count(")")
        missing = "close the bracket" if is_unclosed else "add what is missing"
        return f'ends too early, after "{text.strip()[-20:]}"; {missing}'
    position = error.pos_in_stream
    unexpected = str(token) if token is not None else text[position]
    adjacent = token is not None and token.type in ("NAME", "NUMBER", "LPAR")
    remedy = _MISSING_OPERATOR if adjacent else "remove it"
    marked = f"{text[max(position - 20, 0) : position]}»{text[position : position + 20]}"
    return (
        f'has an unexpected "{unexpected[:20]}" at character {position + 1}, in "{marked}"; '
        f"{_HINTS.get(unexpected, remedy)}"
    )


class _TreeBuilder:
    """Builds the tree during parsing: lark calls the method that is named after each rule."""

    def __getattr__(self, rule: str) -> Any:
        if rule not in ("or", "and", "not", "add", "sub", "mul", "div", "neg", "pow"):
            raise AttributeError(rule)
        return lambda parts: apply(rule, *parts)

    def number(self, parts: list[Any]) -> Node:
        if math.isinf(value := float(parts[0])):
            raise FormulaError(
                f"has the number {parts[0][:20]}, which is too large; stay below 1e308"
            )
        return number(value)

    def name(self, parts: list[Any]) -> Node:
        return name(str(parts[0]))

    def comparison(self, parts: list[Any]) -> Node:
        """Build a chained comparison, in which a < b < c means a < b and b < c."""
        links = zip(parts[:-1:2], parts[1::2], parts[2::2], strict=True)
        return total((_comparison(*link) for link in links), "and")

    def call(self, parts: list[Any]) -> Node:
        function, arguments = str(parts[0]), parts[1:]
        if function not in FUNCTIONS:
            alias = {"ln": "log", "pow": "^", "if": "where", "piecewise": "where"}.get(function)
            close = [alias] if alias else difflib.get_close_matches(function.lower(), FUNCTIONS, 1)
            remedy = f"did you mean {close[0]}? If not, " if close else ""
            raise FormulaError(
                f'calls the unknown function "{function[:40]}"; {remedy}use {", ".join(FUNCTIONS)}'
            )
        arity = FUNCTIONS[function]
        if len(arguments) != arity and (arity or len(arguments) < 2):
            given = f"{len(arguments)} arguments" if len(arguments) > 1 else "1 argument"
            raise FormulaError(f"gives {function} {given}; give it {arity or '2 or more'}")
        if arity is None:
            return reduce(partial(apply_keeping_nan, function), arguments)
        return apply_with_tolerance(function, *arguments)


def _comparison(left: Node, relation: str, right: Node) -> Node:
    if relation in (">", ">="):
        left, right = right, left
    op = "eq" if relation in ("==", "!=") else "le" if "=" in relation else "lt"
    holds = apply_with_tolerance(op, left, right)
    return ~holds if relation == "!=" else holds
