"""From generated Python to LLVM's assembly language, with explicit vectors.

The Python is a small subset: assignments, arithmetic, `if` and `while` on conditions that are the
same in all lanes, loops over `vectors`, and calls of `primitives.py` and `library.py`. Explicit
vectors need no optimiser, so a network compiles in a fraction of a second.
"""

import ast
import inspect
import operator
from functools import cache
from typing import Any

from . import library
from .assembly import Assembly, Value

_ARITHMETIC: dict[type, tuple[str, Any]] = {
    ast.Add: ("add", operator.add),
    ast.Sub: ("sub", operator.sub),
    ast.Mult: ("mul", operator.mul),
    ast.Div: ("div", operator.truediv),
    ast.Pow: ("pow", operator.pow),
    ast.BitAnd: ("and", operator.and_),
    ast.BitOr: ("or", operator.or_),
    ast.BitXor: ("xor", operator.xor),
    ast.LShift: ("shl", operator.lshift),
    ast.RShift: ("lshr", operator.rshift),
}
_RELATIONS = {
    ast.Lt: "lt",
    ast.LtE: "le",
    ast.Gt: "gt",
    ast.GtE: "ge",
    ast.Eq: "eq",
    ast.NotEq: "ne",
}
Scope = dict[str, Any]  # a `Value`, or a number that is known already


def translate(source: str, wide: int) -> str:
    """Each function becomes `i64 NAME(double* lanes, double* k, i64 live, i64 rounds)`."""
    module = ast.parse(source)
    known = {
        line.targets[0].id: ast.literal_eval(line.value)  # type: ignore[attr-defined]
        for line in module.body
        if isinstance(line, ast.Assign)
    }
    parts, declarations = [], set()
    for function in (line for line in module.body if isinstance(line, ast.FunctionDef)):
        code = Assembly(wide if function.name == "wide_step" else 1)
        scope = dict(zip((one.arg for one in function.args.args), code.arguments, strict=False))
        result = _Translator(code, known).run(function.body, scope)
        parts.append(code.function(function.name, result))
        declarations |= code.declarations
    return "\n".join([*parts, *sorted(declarations)])


@cache
def _library() -> dict[str, ast.FunctionDef]:
    lines = ast.parse(inspect.getsource(library)).body
    return {line.name: line for line in lines if isinstance(line, ast.FunctionDef)}


class _Translator:
    def __init__(self, code: Assembly, known: Scope) -> None:
        self._code, self._known = code, known

    def run(self, body: list[ast.stmt], scope: Scope) -> Any:
        for line in body:
            match line:
                case ast.Assign(targets=[ast.Tuple(elts=targets)], value=ast.Tuple(elts=values)):
                    results = [self._value(value, scope) for value in values]
                    for target, result in zip(targets, results, strict=True):
                        self._assign(target, result, scope)
                case ast.Assign(targets=[target], value=value):
                    self._assign(target, self._value(value, scope), scope)
                case ast.If(orelse=[]):
                    self._branch(line, scope)
                case ast.While() | ast.For():
                    self._loop(line, scope)
                case ast.Return(value=value) if value:
                    return self._value(value, scope)
                case ast.Expr(value=ast.Constant()):
                    pass
                case _:
                    raise NotImplementedError(ast.unparse(line))
        return None

    def _assign(self, target: ast.expr, value: Any, scope: Scope) -> None:
        if isinstance(target, ast.Subscript):
            self._code.store(
                self._value(target.value, scope), self._value(target.slice, scope), value
            )
        else:
            scope[target.id] = value  # type: ignore[attr-defined]

    def _changed(self, block: ast.stmt, scope: Scope) -> dict[str, Value]:
        """The variables that `block` may replace, as they are before it."""
        stored = (
            n for n in ast.walk(block) if isinstance(n, ast.Name) and isinstance(n.ctx, ast.Store)
        )
        return {n.id: self._code.typed(scope[n.id]) for n in stored if n.id in scope}

    def _branch(self, line: ast.If, scope: Scope) -> None:
        before, inner = self._changed(line, scope), dict(scope)
        with self._code.branch(self._value(line.test, scope), before) as after:
            self.run(line.body, inner)
            after |= {name: inner[name] for name in before}
        scope |= after

    def _loop(self, line: ast.While | ast.For, scope: Scope) -> None:
        code = self._code
        carried = self._changed(line, scope)
        if isinstance(line, ast.For):
            carried["first"] = code.typed(0)
        with code.loop(carried) as (current, repeat_while, following):
            inner = scope | current
            if isinstance(line, ast.While):
                repeat_while(self._value(line.test, inner))
            else:
                repeat_while(code.compare("lt", inner["first"], scope["live"]))
                inner["f"] = code.vector_at(
                    scope["lanes"], inner["first"], self._known["BLOCK_ROWS"]
                )
            self.run(line.body, inner)
            if isinstance(line, ast.For):
                inner["first"] = code.arithmetic("add", inner["first"], code.width)
            following |= {name: inner[name] for name in carried}
        scope |= {name: value for name, value in current.items() if name in scope}

    def _value(self, node: ast.expr, scope: Scope) -> Any:
        code = self._code
        match node:
            case ast.Name(id=name):
                return next(
                    space[name] for space in (scope, self._known, vars(library)) if name in space
                )
            case ast.Constant(value=constant):
                return constant
            case ast.Subscript():
                return code.load(self._value(node.value, scope), self._value(node.slice, scope))
            case ast.BinOp():
                left, right = self._value(node.left, scope), self._value(node.right, scope)
                op, fold = _ARITHMETIC[type(node.op)]
                known = not isinstance(left, Value) and not isinstance(right, Value)
                return fold(left, right) if known else code.arithmetic(op, left, right)
            case ast.UnaryOp(op=ast.USub()):
                return -self._value(node.operand, scope)
            case ast.UnaryOp(op=ast.Invert()):
                return code.inverse(self._value(node.operand, scope))
            case ast.Compare(ops=[relation], comparators=[other]):
                left, right = self._value(node.left, scope), self._value(other, scope)
                return code.compare(_RELATIONS[type(relation)], left, right)
            case ast.Call(func=ast.Name(id=name)):
                arguments = [self._value(argument, scope) for argument in node.args]
                if (function := _library().get(name)) is None:
                    return code.primitive(name, *arguments)
                names = (parameter.arg for parameter in function.args.args)
                return self.run(function.body, dict(zip(names, arguments, strict=True)))
        raise NotImplementedError(ast.unparse(node))
