"""A builder for one function in LLVM's intermediate representation (IR), as text.

Values are SIMD vectors with one element for each lane. No instruction has a fast-math flag, because
interval bounds rely on infinities, and reproducible results rely on the order of operations.
"""

import struct
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

from .records import BLOCK

FLOAT, WORD, BIT = "double", "i64", "i1"
_PARAMETERS = "double* %lanes, double* %const, i64 %live, i64 %rounds"
_INTRINSICS = {"sqrt": "sqrt", "floor": "floor", "absolute": "fabs", "sin": "sin", "cos": "cos"}


class Value(NamedTuple):
    kind: str  # the type of one element; for a pointer "lanes", "table", "array" or as in "i32*"
    text: str
    varies: bool = True  # whether it is a vector, with a value for each lane


Variables = dict[str, Any]


def integer_table(name: str, entries: tuple[int, ...]) -> tuple[Value, str]:
    """Return a pointer to a constant array, and its definition. Short integers save cache."""
    element = "i16" if max(map(abs, entries)) < 2**15 else "i32"
    kind, items = f"[{len(entries)} x {element}]", (f"{element} {entry}" for entry in entries)
    pointer = Value(f"{element}*", f"bitcast ({kind}* @{name} to {element}*)", False)
    return pointer, f"@{name} = private constant {kind} [{', '.join(items)}]"


class FunctionBuilder:
    _branch_weights = ""  # metadata for each `if`

    def __init__(self, width: int) -> None:
        self.width = width
        self.arguments = [Value("lanes", "%lanes", False), Value("table", "%const", False)]
        self.arguments += [Value(WORD, "%live", False), Value(WORD, "%rounds", False)]
        self.declarations: set[str] = set()
        self._lines: list[str] = []
        self._pool: list[int] = []
        self._literals: dict[tuple[int, int], int] = {}  # the index in the pool, by bits and width
        self._label, self._name_count = "entry", 0

    def finish(self, name: str, result: Any) -> str:
        """Return the function's IR, preceded by its pool of constants."""
        head = f"define i64 @{name}({_PARAMETERS}) nounwind {{"
        pool = [f"i64 {word}" for word in self._pool]
        kind = f"[{len(pool)} x i64]"
        lines = [
            f"@{name}.pool = private constant {kind} [{', '.join(pool)}], align 64",
            f"@{name}.start = private global double* bitcast ({kind}* @{name}.pool to double*)",
            *(head, "entry:", f"%pool = load volatile double*, double** @{name}.start"),
        ]
        return "\n".join([*lines, *self._lines, f"ret i64 {self.typed(result).text}", "}"])

    def typed(self, value: Any, like: Any = None) -> Value:
        """Convert a Python number to a `Value`, with the type of the other operand `like`."""
        if isinstance(value, Value):
            return value
        if isinstance(value, float) or (isinstance(like, Value) and like.kind == FLOAT):
            kind, text, varies = FLOAT, f"0x{struct.pack('>d', value).hex()}", True
        else:
            kind, text, varies = WORD, str(value), isinstance(like, Value) and like.varies
        if varies and self.width > 1:
            text = f"<{', '.join([f'{kind} {text}'] * self.width)}>"
        return Value(kind, text, varies)

    def _operand(self, value: Any, like: Any) -> Value:
        """Like `typed`, but load most literals from the constant pool.

        LLVM would spend two instructions on broadcasting a literal at each use. A vector in the
        pool can be a memory operand of the instruction that uses it.
        """
        typed = self.typed(value, like)
        is_small_word = (
            typed.kind == WORD and isinstance(value, int) and (value < 64 or self.width == 1)
        )
        if isinstance(value, Value) or not typed.varies or value == 0 or is_small_word:
            return typed
        word = struct.unpack("q", struct.pack("d", value))[0] if typed.kind == FLOAT else value
        if (position := self._literals.get((word, self.width))) is None:
            self._pool += [0] * (-len(self._pool) % self.width)  # aligns the vector
            position = self._literals[word, self.width] = len(self._pool)
            self._pool += [word] * self.width
        pointer = self._vector_pointer(self._address(Value("table", "%pool"), position), typed.kind)
        return self._emit(typed.kind, f"load {self._type(typed.kind)}, {pointer}")

    def arithmetic(self, op: str, left: Any, right: Any) -> Value:
        a, b = self._operand(left, right), self._operand(right, left)
        instruction = f"f{op}" if a.kind == FLOAT else op
        return self._emit(a.kind, f"{instruction} {self._with_type(a)}, {b.text}", a.varies)

    def compare(self, relation: str, left: Any, right: Any) -> Value:
        a, b = self._operand(left, right), self._operand(right, left)
        if a.kind == FLOAT:
            test = f"fcmp {'u' if relation == 'ne' else 'o'}{relation}"
        else:
            test = f"icmp {relation}" if relation in ("eq", "ne") else f"icmp s{relation}"
        result = self._emit(BIT, f"{test} {self._with_type(a)}, {b.text}", a.varies)
        if not a.varies or self.width == 1:
            return result
        # The processor holds a mask as one word per lane. A vector of single bits would be packed
        # and unpacked at each branch.
        return self._emit(WORD, f"sext {self._with_type(result)} to {self._type(WORD)}")

    def invert(self, mask: Value) -> Value:
        ones = "true" if mask.kind == BIT else self.typed(-1, mask).text
        return self._emit(mask.kind, f"xor {self._with_type(mask)}, {ones}")

    def _as_bits(self, mask: Value) -> Value:
        if mask.kind == BIT:
            return mask
        return self._emit(BIT, f"icmp slt {self._with_type(mask)}, zeroinitializer")

    def load(self, base: Value, index: Any) -> Value:
        if base.kind.endswith("*"):
            return self._load_integer(base, index)
        if base.kind == "table":
            scalar = self._emit(FLOAT, f"load double, double* {self._address(base, index)}", False)
            return self._broadcast(scalar)
        return self._emit(FLOAT, f"load {self._type(FLOAT)}, {self._row_pointer(base, index)}")

    def store(self, base: Value, index: Any, value: Any) -> None:
        if base.kind == "table":
            pointer = f"double* {self._address(base, index)}"
        else:
            pointer = self._row_pointer(base, index)
        self._lines.append(f"store {self._with_type(self.typed(value))}, {pointer}")

    def lanes_from(self, lanes: Value, first: Value, row_count: int) -> Value:
        """Return a pointer to lane `first`. Lanes are stored in blocks of `row_count` rows."""
        within = self.arithmetic("and", first, BLOCK - 1)
        block = self.arithmetic("mul", self.arithmetic("sub", first, within), row_count)
        return Value("lanes", self._address(lanes, self.arithmetic("add", block, within)), False)

    def primitive(self, name: str, *arguments: Any) -> Any:
        """Emit a call of the function `name` of `primitives.py`."""
        if name == "lookup":
            return self._lookup(*arguments)
        first, *rest = (self.typed(argument) for argument in arguments)
        match name:
            case "where":
                if first.kind == WORD and not isinstance(arguments[2], Value) and arguments[2] == 0:
                    selected = self.primitive("bits", self._operand(arguments[1], 1.0))
                    return self.primitive("from_bits", self.arithmetic("and", first, selected))
                operands = (self._as_bits(first), *rest)
                return self._emit(FLOAT, f"select {', '.join(map(self._with_type, operands))}")
            case "minimum" | "maximum":
                a, b = (self._operand(argument, 1.0) for argument in arguments)
                relation = "olt" if name == "minimum" else "ogt"
                chosen = self._emit(BIT, f"fcmp {relation} {self._with_type(a)}, {b.text}")
                return self.primitive("where", chosen, a, b)
            case "bits" | "from_bits":
                kind = WORD if name == "bits" else FLOAT
                return self._emit(kind, f"bitcast {self._with_type(first)} to {self._type(kind)}")
            case "lane_bits":
                packed = self._emit(
                    WORD, f"bitcast {self._with_type(self._as_bits(first))} to i{self.width}"
                )
                return self._emit(WORD, f"zext i{self.width} {packed.text} to i64", False)
            case "any_lane":
                return self.compare("ne", self.primitive("lane_bits", first), 0)
            case "words":
                return first._replace(kind="table")
            case "to_int":
                return self._emit(WORD, f"fptosi double {self._extract(first, 0)} to i64", False)
        vector = self._type(FLOAT)
        suffix = f"v{self.width}f64" if self.width > 1 else "f64"
        function = f"@llvm.{_INTRINSICS[name]}.{suffix}"
        self.declarations.add(f"declare {vector} {function}({vector})")
        return self._emit(FLOAT, f"call {vector} {function}({self._with_type(first)})")

    @contextmanager
    def procedure(self) -> Iterator[None]:
        """Enclose the code of a library function that is called only for what it stores."""
        yield

    @contextmanager
    def branch(self, condition: Value, before: Variables) -> Iterator[Variables]:
        """Emit an `if` without `else`, given the variables that it assigns as they are `before` it.

        The caller fills the yielded dict with their values at the end of the branch. On exit, the
        dict holds the phi nodes that merge both paths.
        """
        origin, inside, join = self._label, self._new_name("then"), self._new_name("join")
        skips = self._emit(BIT, f"xor i1 {condition.text}, true", False)
        targets = f"label %{join}, label %{inside}"
        self._lines.append(f"br i1 {skips.text}, {targets}{self._branch_weights}")
        self._start_block(inside)
        after: Variables = {}
        yield after
        end = self._label
        self._lines.append(f"br label %{join}")
        self._start_block(join)
        for name, old in before.items():
            sources = f"[{old.text}, %{origin}], [{self.typed(after[name], old).text}, %{end}]"
            after[name] = self._emit(
                old.kind, f"phi {self._type(old.kind, old.varies)} {sources}", old.varies
            )

    def switch(
        self, subject: Value, cases: int, emit_case: Callable[[int], Variables], before: Variables
    ) -> Variables:
        """Emit a jump to the case `subject`. Return the phi nodes of the variables in `before`.

        `emit_case` emits the code of one case, and returns the variables at its end.
        """
        labels = [self._new_name("case") for _ in range(cases)]
        impossible, join = self._new_name("impossible"), self._new_name("join")
        targets = " ".join(f"i64 {number}, label %{label}" for number, label in enumerate(labels))
        self._lines.append(f"switch i64 {subject.text}, label %{impossible} [{targets}]")
        self._start_block(impossible)
        self._lines.append("unreachable")
        sources: dict[str, list[str]] = {name: [] for name in before}
        for number, label in enumerate(labels):
            self._start_block(label)
            after = emit_case(number)
            for name, old in before.items():
                sources[name].append(f"[{self.typed(after[name], old).text}, %{self._label}]")
            self._lines.append(f"br label %{join}")
        self._start_block(join)
        return {
            name: self._emit(
                old.kind,
                f"phi {self._type(old.kind, old.varies)} {', '.join(sources[name])}",
                old.varies,
            )
            for name, old in before.items()
        }

    @contextmanager
    def loop(
        self, before: Variables
    ) -> Iterator[tuple[Variables, Callable[[Value], None], Variables]]:
        """Emit a `while` loop, given the variables that it assigns as they are `before` it.

        Yields their phi nodes at the head of the loop, a function that emits the loop's test, and a
        dict that the caller fills with their values at the end of the body.
        """
        origin, head, body, done = self._label, *map(self._new_name, ("head", "body", "done"))
        self._lines.append(f"br label %{head}")
        self._start_block(head)
        position = len(self._lines)
        current = {name: self._emit(old.kind, "", old.varies) for name, old in before.items()}
        following: Variables = {}

        def repeat_while(condition: Value) -> None:
            self._lines.append(f"br i1 {condition.text}, label %{body}, label %{done}")
            self._start_block(body)

        yield current, repeat_while, following
        for line, (name, old) in enumerate(before.items(), position):
            new = self.typed(following[name], old)
            sources = f"[{old.text}, %{origin}], [{new.text}, %{self._label}]"
            self._lines[line] += f"phi {self._type(old.kind, old.varies)} {sources}"
        self._lines.append(f"br label %{head}")
        self._start_block(done)

    def _load_integer(self, table: Value, index: Any) -> Value:
        element, position = table.kind[:-1], self.typed(index).text
        address = f"getelementptr {element}, {table.kind} {table.text}, i64 {position}"
        entry = self._emit(WORD, f"load {element}, {table.kind} {self._emit(WORD, address).text}")
        return self._emit(WORD, f"sext {element} {entry.text} to i64", False)

    def _lookup(self, table: Value, index: Value) -> Value:
        """Emit a gather from the table of constants, one lane at a time."""
        indices32 = self._emit("i32", f"fptosi {self._with_type(index)} to {self._type('i32')}")
        result = Value(FLOAT, "undef")
        for lane in range(self.width):
            position = self._emit(WORD, f"sext i32 {self._extract(indices32, lane)} to i64", False)
            entry = self._emit(FLOAT, f"load double, double* {self._address(table, position)}")
            if self.width == 1:
                return entry
            result = self._emit(
                FLOAT, f"insertelement {self._with_type(result)}, double {entry.text}, i32 {lane}"
            )
        return result

    def _extract(self, value: Value, lane: int | Value) -> str:
        if self.width == 1:
            return value.text
        operands = f"{self._with_type(value)}, i64 {self.typed(lane).text}"
        return self._emit(value.kind, f"extractelement {operands}").text

    def _broadcast(self, scalar: Value) -> Value:
        if self.width == 1:
            return scalar._replace(varies=True)
        vector = self._type(FLOAT)
        inserted = self._emit(FLOAT, f"insertelement {vector} undef, double {scalar.text}, i32 0")
        indices = f"{self._type('i32')} zeroinitializer"
        return self._emit(
            FLOAT, f"shufflevector {self._with_type(inserted)}, {vector} undef, {indices}"
        )

    def _address(self, base: Value, index: Any) -> str:
        position = self.typed(index).text
        return self._emit(WORD, f"getelementptr double, double* {base.text}, i64 {position}").text

    def _row_pointer(self, lanes: Value, row: Any) -> str:
        index = self.arithmetic("mul", row, BLOCK) if isinstance(row, Value) else row * BLOCK
        return self._vector_pointer(self._address(lanes, index), FLOAT)

    def _vector_pointer(self, address: str, kind: str, is_aligned: bool = True) -> str:
        pointer = self._emit(WORD, f"bitcast double* {address} to {self._type(kind)}*")
        return f"{self._type(kind)}* {pointer.text}, align {8 * self.width if is_aligned else 8}"

    def _type(self, kind: str, varies: bool = True) -> str:
        return f"<{self.width} x {kind}>" if varies and self.width > 1 else kind

    def _with_type(self, value: Value) -> str:
        return f"{self._type(value.kind, value.varies)} {value.text}"

    def _new_name(self, stem: str) -> str:
        self._name_count += 1
        return f"{stem}{self._name_count}"

    def _start_block(self, label: str) -> None:
        self._lines.append(f"{label}:")
        self._label = label

    def _emit(self, kind: str, instruction: str, varies: bool = True) -> Value:
        value = Value(kind, f"%{self._new_name('v')}", varies)
        self._lines.append(f"{value.text} = {instruction}")
        return value
