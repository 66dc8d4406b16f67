"""Printing an expression tree as text that `parse` reads back as the same tree."""

from collections.abc import Callable

from .tree import Node, walk

_OR, _AND, _NOT, _RELATION, _SUM, _PRODUCT, _SIGN, _POWER, _ATOM = range(9)
# For each operation: its template, its precedence, and the precedence that each argument needs in
# order to be printed without brackets.
_SYNTAX = {
    "or": ("{} or {}", _OR, (_OR, _AND)),
    "and": ("{} and {}", _AND, (_AND, _NOT)),
    "not": ("not {}", _NOT, (_NOT,)),
    "lt": ("{} < {}", _RELATION, (_SUM, _SUM)),
    "le": ("{} <= {}", _RELATION, (_SUM, _SUM)),
    "eq": ("{} == {}", _RELATION, (_SUM, _SUM)),
    "add": ("{} + {}", _SUM, (_SUM, _PRODUCT)),
    "sub": ("{} - {}", _SUM, (_SUM, _PRODUCT)),
    "mul": ("{} * {}", _PRODUCT, (_PRODUCT, _SIGN)),
    "div": ("{} / {}", _PRODUCT, (_PRODUCT, _SIGN)),
    "neg": ("-{}", _SIGN, (_SIGN,)),
    "pow": ("{}^{}", _POWER, (_ATOM, _SIGN)),
}
_NOT_FINITE = {"inf": "(1/0)", "-inf": "(-1/0)", "nan": "log(-1)"}


def show(tree: Node, spell: Callable[[str], str] = str) -> str:
    """Return the formula as text. `spell` gives the text to print for each name."""
    texts: dict[Node, tuple[str, int]] = {}
    for node in walk(tree):
        parts = [texts[argument] for argument in node.args]
        if node.op == "name":
            texts[node] = spell(node.name), _ATOM
        elif node.op == "number":
            digits = repr(node.value).removesuffix(".0")
            texts[node] = _NOT_FINITE.get(digits, digits), _SIGN if node.value < 0 else _ATOM
        elif node.op in _SYNTAX:
            template, precedence, needs = _SYNTAX[node.op]
            pairs = zip(parts, needs, strict=True)
            arguments = (text if has >= need else f"({text})" for (text, has), need in pairs)
            texts[node] = template.format(*arguments), precedence
        else:
            texts[node] = f"{node.op}({', '.join(text for text, _ in parts)})", _ATOM
    return texts[tree][0]
