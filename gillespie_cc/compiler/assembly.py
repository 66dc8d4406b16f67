"""Writing one function of LLVM's assembly language, for vectors of one width.

No instruction carries a fast-math flag: the bounds rely on infinities, and a seed's tables on the
order of operations.
"""

import struct
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

from .records import BLOCK

NUMBER, WORD, BIT = "double", "i64", "i1"
_INTRINSICS = {"sqrt": "sqrt", "floor": "floor", "absolute": "fabs", "sin": "sin", "cos": "cos"}


class Value(NamedTuple):
    kind: str  # of one lane; "lanes" and "table" for the two pointers
    text: str
    varies: bool = True  # from lane to lane


Variables = dict[str, Any]


class Assembly:
    def __init__(self, width: int) -> None:
        self.width = width
        self.arguments = [Value("lanes", "%lanes", False), Value("table", "%k", False)]
        self.arguments += [Value(WORD, "%live", False), Value(WORD, "%rounds", False)]
        self.declarations: set[str] = set()
        self._lines: list[str] = []
        self._literals: dict[int, int] = {}  # the place in the pool of each, by its bits
        self._label, self._names = "entry", 0

    def function(self, title: str, result: Any) -> str:
        head = (
            f"define i64 @{title}(double* %lanes, double* %k, i64 %live, i64 %rounds) nounwind {{"
        )
        pool = [f"i64 {word}" for word in self._literals for _ in range(self.width)]
        kind = f"[{len(pool)} x i64]"
        lines = [
            f"@{title}.pool = private constant {kind} [{', '.join(pool)}], align 64",
            f"@{title}.start = private global double* bitcast ({kind}* @{title}.pool to double*)",
            *(head, "entry:", f"%pool = load volatile double*, double** @{title}.start"),
        ]
        return "\n".join([*lines, *self._lines, f"ret i64 {self.typed(result).text}", "}"])

    def typed(self, value: Any, like: Any = None) -> Value:
        """A number that is known already takes the type of its partner."""
        if isinstance(value, Value):
            return value
        if isinstance(value, float) or (isinstance(like, Value) and like.kind == NUMBER):
            kind, text, varies = NUMBER, f"0x{struct.pack('>d', value).hex()}", True
        else:
            kind, text, varies = WORD, str(value), isinstance(like, Value) and like.varies
        if varies and self.width > 1:
            text = f"<{', '.join([f'{kind} {text}'] * self.width)}>"
        return Value(kind, text, varies)

    def _operand(self, value: Any, like: Any) -> Value:
        """Left to LLVM, a number costs two instructions at each use. From the pool it is free."""
        typed = self.typed(value, like)
        is_small_word = (
            typed.kind == WORD and isinstance(value, int) and (value < 64 or self.width == 1)
        )
        if isinstance(value, Value) or not typed.varies or value == 0 or is_small_word:
            return typed
        word = struct.unpack("q", struct.pack("d", value))[0] if typed.kind == NUMBER else value
        place = self._literals.setdefault(word, len(self._literals)) * self.width
        pointer = self._vector(self._at(Value("table", "%pool"), place), typed.kind)
        return self._emit(typed.kind, f"load {self._type(typed.kind)}, {pointer}")

    def arithmetic(self, op: str, left: Any, right: Any) -> Value:
        a, b = self._operand(left, right), self._operand(right, left)
        return self._emit(
            a.kind, f"{'f' * (a.kind == NUMBER)}{op} {self._both(a)}, {b.text}", a.varies
        )

    def compare(self, relation: str, left: Any, right: Any) -> Value:
        a, b = self._operand(left, right), self._operand(right, left)
        if a.kind == NUMBER:
            test = f"fcmp {'u' if relation == 'ne' else 'o'}{relation}"
        else:
            test = f"icmp {'s' * (relation not in ('eq', 'ne'))}{relation}"
        truth = self._emit(BIT, f"{test} {self._both(a)}, {b.text}", a.varies)
        if not a.varies or self.width == 1:
            return truth
        # As whole words, which is how the processor has them: bits would be packed at each branch.
        return self._emit(WORD, f"sext {self._both(truth)} to {self._type(WORD)}")

    def inverse(self, mask: Value) -> Value:
        ones = "true" if mask.kind == BIT else self.typed(-1, mask).text
        return self._emit(mask.kind, f"xor {self._both(mask)}, {ones}")

    def _bits(self, mask: Value) -> Value:
        if mask.kind == BIT:
            return mask
        return self._emit(BIT, f"icmp slt {self._both(mask)}, zeroinitializer")

    def load(self, base: Value, index: Any) -> Value:
        if base.kind == "table":
            single = self._emit(NUMBER, f"load double, double* {self._at(base, index)}", False)
            return self._spread(single)
        return self._emit(NUMBER, f"load {self._type(NUMBER)}, {self._row(base, index)}")

    def store(self, base: Value, index: Any, value: Any) -> None:
        self._lines.append(f"store {self._both(self.typed(value))}, {self._row(base, index)}")

    def vector_at(self, lanes: Value, first: Value, block_rows: int) -> Value:
        within = self.arithmetic("and", first, BLOCK - 1)
        block = self.arithmetic("mul", self.arithmetic("sub", first, within), block_rows)
        return Value("lanes", self._at(lanes, self.arithmetic("add", block, within)), False)

    def primitive(self, title: str, *arguments: Any) -> Any:
        if title == "lookup":
            return self._lookup(*arguments)
        first, *rest = (self.typed(argument) for argument in arguments)
        match title:
            case "where":
                if first.kind == WORD and not isinstance(arguments[2], Value) and arguments[2] == 0:
                    kept = self.primitive("bits", self._operand(arguments[1], 1.0))
                    return self.primitive("from_bits", self.arithmetic("and", first, kept))
                operands = (self._bits(first), *rest)
                return self._emit(NUMBER, f"select {', '.join(map(self._both, operands))}")
            case "minimum" | "maximum":
                a, b = (self._operand(argument, 1.0) for argument in arguments)
                relation = "olt" if title == "minimum" else "ogt"
                chosen = self._emit(BIT, f"fcmp {relation} {self._both(a)}, {b.text}")
                return self.primitive("where", chosen, a, b)
            case "bits" | "from_bits":
                kind = WORD if title == "bits" else NUMBER
                return self._emit(kind, f"bitcast {self._both(first)} to {self._type(kind)}")
            case "marked":
                packed = self._emit(
                    WORD, f"bitcast {self._both(self._bits(first))} to i{self.width}"
                )
                return self._emit(WORD, f"zext i{self.width} {packed.text} to i64", False)
            case "any_lane":
                return self.compare("ne", self.primitive("marked", first), 0)
            case "whole":
                return self._emit(WORD, f"fptosi double {self._lane(first, 0)} to i64", False)
        vector = self._type(NUMBER)
        function = f"@llvm.{_INTRINSICS[title]}.{f'v{self.width}' * (self.width > 1)}f64"
        self.declarations.add(f"declare {vector} {function}({vector})")
        return self._emit(NUMBER, f"call {vector} {function}({self._both(first)})")

    @contextmanager
    def branch(self, condition: Value, before: Variables) -> Iterator[Variables]:
        """Fill what this yields with the variables at the branch's end, to get them merged."""
        origin, inside, join = self._label, self._name("then"), self._name("join")
        skips = self._emit(BIT, f"xor i1 {condition.text}, true", False)
        self._lines.append(f"br i1 {skips.text}, label %{join}, label %{inside}")
        self._start(inside)
        after: Variables = {}
        yield after
        end = self._label
        self._lines.append(f"br label %{join}")
        self._start(join)
        for name, old in before.items():
            sources = f"[{old.text}, %{origin}], [{self.typed(after[name], old).text}, %{end}]"
            after[name] = self._emit(
                old.kind, f"phi {self._type(old.kind, old.varies)} {sources}", old.varies
            )

    @contextmanager
    def loop(
        self, before: Variables
    ) -> Iterator[tuple[Variables, Callable[[Value], None], Variables]]:
        """Yields the variables at the loop's head, its test, and a place for those at its foot."""
        origin, head, body, done = self._label, *map(self._name, ("head", "body", "done"))
        self._lines.append(f"br label %{head}")
        self._start(head)
        place = len(self._lines)
        current = {name: self._emit(old.kind, "", old.varies) for name, old in before.items()}
        following: Variables = {}

        def repeat_while(condition: Value) -> None:
            self._lines.append(f"br i1 {condition.text}, label %{body}, label %{done}")
            self._start(body)

        yield current, repeat_while, following
        for line, (name, old) in enumerate(before.items(), place):
            new = self.typed(following[name], old)
            sources = f"[{old.text}, %{origin}], [{new.text}, %{self._label}]"
            self._lines[line] += f"phi {self._type(old.kind, old.varies)} {sources}"
        self._lines.append(f"br label %{head}")
        self._start(done)

    def _lookup(self, table: Value, index: Value) -> Value:
        whole = self._emit("i32", f"fptosi {self._both(index)} to {self._type('i32')}")
        result = Value(NUMBER, "undef")
        for lane in range(self.width):
            place = self._emit(WORD, f"sext i32 {self._lane(whole, lane)} to i64", False)
            entry = self._emit(NUMBER, f"load double, double* {self._at(table, place)}")
            if self.width == 1:
                return entry
            result = self._emit(
                NUMBER, f"insertelement {self._both(result)}, double {entry.text}, i32 {lane}"
            )
        return result

    def _lane(self, value: Value, lane: int) -> str:
        if self.width == 1:
            return value.text
        return self._emit(value.kind, f"extractelement {self._both(value)}, i32 {lane}").text

    def _spread(self, single: Value) -> Value:
        if self.width == 1:
            return single._replace(varies=True)
        vector = self._type(NUMBER)
        one = self._emit(NUMBER, f"insertelement {vector} undef, double {single.text}, i32 0")
        picks = f"{self._type('i32')} zeroinitializer"
        return self._emit(NUMBER, f"shufflevector {self._both(one)}, {vector} undef, {picks}")

    def _at(self, base: Value, index: Any) -> str:
        place = self.typed(index).text
        return self._emit(WORD, f"getelementptr double, double* {base.text}, i64 {place}").text

    def _row(self, lanes: Value, row: Any) -> str:
        index = self.arithmetic("mul", row, BLOCK) if isinstance(row, Value) else row * BLOCK
        return self._vector(self._at(lanes, index), NUMBER)

    def _vector(self, address: str, kind: str) -> str:
        pointer = self._emit(WORD, f"bitcast double* {address} to {self._type(kind)}*")
        return f"{self._type(kind)}* {pointer.text}, align {8 * self.width}"

    def _type(self, kind: str, varies: bool = True) -> str:
        return f"<{self.width} x {kind}>" if varies and self.width > 1 else kind

    def _both(self, value: Value) -> str:
        return f"{self._type(value.kind, value.varies)} {value.text}"

    def _name(self, stem: str) -> str:
        self._names += 1
        return f"{stem}{self._names}"

    def _start(self, label: str) -> None:
        self._lines.append(f"{label}:")
        self._label = label

    def _emit(self, kind: str, instruction: str, varies: bool = True) -> Value:
        value = Value(kind, f"%{self._name('v')}", varies)
        self._lines.append(f"{value.text} = {instruction}")
        return value
