"""Translating generated Python to LLVM IR with explicit SIMD vectors.

The source is a small subset of Python: assignments, arithmetic, tuples of integers, `if`, `while`
and `match` on values that are the same in all lanes, loops over `vectors`, and calls of
`primitives.py` and `library.py`. A function that advances a single vector also has local arrays.
Explicit vectors need no optimisation passes, so a network compiles in a fraction of a second.
"""

import ast
import inspect
import operator
from collections import ChainMap
from collections.abc import Container
from functools import cache
from typing import Any

from . import library
from .assembly import FunctionBuilder, Value, integer_table
from .single_vector import FewLanesBuilder, OneLaneBuilder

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
Scope = dict[str, Any]  # each variable is a `Value`, or a Python number if it is constant


def translate(source: str, names: Container[str], width: int) -> str:
    """Return the IR of some functions of a module. `wide_step` gets vectors of `width` lanes.

    Every function has the signature `i64 NAME(double* lanes, double* const, i64 live, i64 rounds)`.
    """
    module = ast.parse(source)
    module_globals = {
        statement.targets[0].id: ast.literal_eval(statement.value)  # type: ignore[attr-defined]
        for statement in module.body
        if isinstance(statement, ast.Assign)
    }
    parts, declarations = [], set()
    for name, value in module_globals.items():
        if isinstance(value, tuple):
            module_globals[name], definition = integer_table(name, value)
            parts.append(definition)
    functions = _functions_in(module)
    callable_functions = functions | _library_functions()
    for name, function in functions.items():
        if name not in names:
            continue
        builder = _builder_for(name, width)
        scope = _bind_arguments(function, builder.arguments[: len(function.args.args)])
        result = _Translator(builder, module_globals, callable_functions).run(function.body, scope)
        parts.append(builder.finish(name, result))
        declarations |= builder.declarations
    return "\n".join([*parts, *sorted(declarations)])


def _builder_for(name: str, width: int) -> FunctionBuilder:
    match name:
        case "narrow_step":
            return OneLaneBuilder()
        case "medium_step":
            return FewLanesBuilder()
    return FunctionBuilder(width if name == "wide_step" else 1)


def _functions_in(module: ast.Module) -> dict[str, ast.FunctionDef]:
    return {node.name: node for node in module.body if isinstance(node, ast.FunctionDef)}


@cache
def _library_functions() -> dict[str, ast.FunctionDef]:
    return _functions_in(ast.parse(inspect.getsource(library)))


def _bind_arguments(function: ast.FunctionDef, arguments: list[Any]) -> Scope:
    return dict(zip((parameter.arg for parameter in function.args.args), arguments, strict=True))


class _Translator:
    def __init__(
        self, builder: Any, module_globals: Scope, functions: dict[str, ast.FunctionDef]
    ) -> None:
        self._builder, self._globals, self._functions = builder, module_globals, functions

    def run(self, body: list[ast.stmt], scope: Scope) -> Any:
        """Translate statements, updating `scope`, and return the value of their `return`."""
        for statement in body:
            match statement:
                case ast.Assign(targets=[ast.Tuple(elts=targets)], value=value):
                    for target, result in zip(targets, self._value(value, scope), strict=True):
                        self._assign(target, result, scope)
                case ast.Assign(targets=[ast.Subscript(slice=ast.Slice())]):
                    self._map_in_place(statement, scope)
                case ast.Assign(targets=[target], value=value):
                    self._assign(target, self._value(value, scope), scope)
                case ast.If(orelse=[]):
                    self._branch(statement, scope)
                case ast.Match():
                    self._switch(statement, scope)
                case ast.While() | ast.For():
                    self._loop(statement, scope)
                case ast.Return(value=value) if value:
                    return self._value(value, scope)
                case ast.Expr(value=ast.Call() as call):
                    with self._builder.procedure():
                        self._value(call, scope)
                case ast.Expr(value=ast.Constant()):
                    pass
                case _:
                    raise NotImplementedError(ast.unparse(statement))
        return None

    def _assign(self, target: ast.expr, value: Any, scope: Scope) -> None:
        if isinstance(target, ast.Subscript):
            self._builder.store(
                self._value(target.value, scope), self._value(target.slice, scope), value
            )
        else:
            scope[target.id] = value  # type: ignore[attr-defined]

    def _map_in_place(self, statement: Any, scope: Scope) -> None:
        """Translate `array[:count] = function(array[:count])`."""
        target, function = statement.targets[0], statement.value.func.id
        array, count = self._value(target.value, scope), self._value(target.slice.upper, scope)
        self._builder.map_in_place(array, count, lambda entry: self._call(function, [entry]))

    def _call(self, name: str, arguments: list[Any]) -> Any:
        if (function := self._functions.get(name)) is None:
            return self._builder.primitive(name, *arguments)
        return self.run(function.body, _bind_arguments(function, arguments))

    def _assigned_variables(self, block: ast.stmt, scope: Scope) -> dict[str, Value]:
        """Return the current values of the variables that `block` may assign to."""
        names = (node for node in ast.walk(block) if isinstance(node, ast.Name))
        stored = (node.id for node in names if isinstance(node.ctx, ast.Store))
        return {name: self._builder.typed(scope[name]) for name in stored if name in scope}

    def _branch(self, statement: ast.If, scope: Scope) -> None:
        if isinstance(condition := self._value(statement.test, scope), bool):
            self.run(statement.body if condition else [], scope)
            return
        before, inner = self._assigned_variables(statement, scope), dict(scope)
        with self._builder.branch(condition, before) as after:
            self.run(statement.body, inner)
            after |= {name: inner[name] for name in before}
        scope |= after

    def _switch(self, statement: ast.Match, scope: Scope) -> None:
        """Translate a `match` whose cases are 0, 1, 2, ..., one of which must apply."""
        before = self._assigned_variables(statement, scope)

        def run_case(number: int) -> Scope:
            self.run(statement.cases[number].body, inner := dict(scope))
            return inner

        subject = self._value(statement.subject, scope)
        scope |= self._builder.switch(subject, len(statement.cases), run_case, before)

    def _loop(self, statement: ast.While | ast.For, scope: Scope) -> None:
        builder = self._builder
        carried = self._assigned_variables(statement, scope)
        if isinstance(statement, ast.For):
            carried["first"] = builder.typed(0)
        with builder.loop(carried) as (current, repeat_while, following):
            inner = scope | current
            if isinstance(statement, ast.While):
                repeat_while(self._value(statement.test, inner))
            else:
                repeat_while(builder.compare("lt", inner["first"], scope["live"]))
                inner["cell"] = builder.lanes_from(
                    scope["lanes"], inner["first"], self._globals["ROW_COUNT"]
                )
            self.run(statement.body, inner)
            if isinstance(statement, ast.For):
                inner["first"] = builder.arithmetic("add", inner["first"], builder.width)
            following |= {name: inner[name] for name in carried}
        scope |= {name: value for name, value in current.items() if name in scope}

    def _value(self, node: ast.expr, scope: Scope) -> Any:
        builder = self._builder
        match node:
            case ast.Name(id=name):
                return ChainMap(scope, self._globals, vars(library))[name]
            case ast.Constant(value=constant):
                return constant
            case ast.Tuple(elts=items):
                return [self._value(item, scope) for item in items]
            case ast.Subscript(slice=ast.Slice(lower=ast.expr() as start)):
                return builder.load_rounds(
                    self._value(node.value, scope), self._value(start, scope)
                )
            case ast.Subscript():
                return builder.load(self._value(node.value, scope), self._value(node.slice, scope))
            case ast.BinOp():
                left, right = self._value(node.left, scope), self._value(node.right, scope)
                op, fold = _ARITHMETIC[type(node.op)]
                is_constant = not isinstance(left, Value) and not isinstance(right, Value)
                return fold(left, right) if is_constant else builder.arithmetic(op, left, right)
            case ast.UnaryOp(op=ast.USub()):
                return -self._value(node.operand, scope)
            case ast.UnaryOp(op=ast.Invert()):
                return builder.invert(self._value(node.operand, scope))
            case ast.Compare(ops=[relation], comparators=[other]):
                left, right = self._value(node.left, scope), self._value(other, scope)
                if isinstance(left, int) and isinstance(right, int):
                    return getattr(operator, _RELATIONS[type(relation)])(left, right)
                return builder.compare(_RELATIONS[type(relation)], left, right)
            case ast.Call(func=ast.Name(id=name)):
                return self._call(name, [self._value(argument, scope) for argument in node.args])
        raise NotImplementedError(ast.unparse(node))
