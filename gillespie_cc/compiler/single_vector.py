"""Builders for the steps that work on a single vector, and draw their random numbers in blocks."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from .assembly import FLOAT, WORD, FunctionBuilder, Value
from .primitives import SHORT_VECTOR
from .records import BLOCK


class _SingleVectorBuilder(FunctionBuilder):
    """Adds local arrays, which have a row for each round and a column for each of `lanes` lanes."""

    # The register allocator then moves its spills out of the innermost loop.
    _branch_weights = ', !prof !{!"branch_weights", i32 19, i32 1}'

    def __init__(self, lanes: int) -> None:
        super().__init__(SHORT_VECTOR)
        self._lanes = lanes

    def primitive(self, name: str, *arguments: Any) -> Any:
        match name:
            case "first_vector":
                return arguments[0]
            case "empty":
                length = arguments[0] * self._lanes + BLOCK
                return self._emit("array", f"alloca double, i64 {length}, align 64", False)
            case "to_float":
                return self._broadcast(
                    self._emit(FLOAT, f"sitofp i64 {arguments[0].text} to double")
                )
            case "min":
                first, second = map(self.typed, arguments)
                operands = map(self._with_type, (self.compare("lt", first, second), first, second))
                return self._emit(WORD, f"select {', '.join(operands)}", False)
        return super().primitive(name, *arguments)

    def map_in_place(self, array: Value, count: Value, function: Callable[[Value], Value]) -> None:
        """Apply `function` to the first `count` rows of an array, a whole block at a time."""
        end = self.arithmetic("mul", count, self._lanes)
        with self._at_width(BLOCK), self.loop({"start": self.typed(0)}) as loop:
            current, repeat_while, following = loop
            repeat_while(self.compare("lt", current["start"], end))
            pointer = self._vector_pointer(self._address(array, current["start"]), FLOAT)
            result = function(self._emit(FLOAT, f"load {self._type(FLOAT)}, {pointer}"))
            self._lines.append(f"store {self._with_type(result)}, {pointer}")
            following["start"] = self.arithmetic("add", current["start"], BLOCK)

    @contextmanager
    def _at_width(self, width: int) -> Iterator[None]:
        outside, self.width = self.width, width
        yield
        self.width = outside

    def _row_address(self, base: Value, row: Any) -> str:
        stride = self._lanes if base.kind == "array" else BLOCK
        index = self.arithmetic("mul", row, stride) if isinstance(row, Value) else row * stride
        return self._address(base, index)


class FewLanesBuilder(_SingleVectorBuilder):
    """Each element of a vector is a lane. Those from `live` on take no part in any condition."""

    def __init__(self) -> None:
        super().__init__(SHORT_VECTOR)
        self._live_bits = self.arithmetic("sub", self.arithmetic("shl", 1, self.arguments[2]), 1)

    def primitive(self, name: str, *arguments: Any) -> Any:
        result = super().primitive(name, *arguments)
        return self.arithmetic("and", result, self._live_bits) if name == "lane_bits" else result

    def _row_pointer(self, lanes: Value, row: Any) -> str:
        return self._vector_pointer(self._row_address(lanes, row), FLOAT)


class OneLaneBuilder(_SingleVectorBuilder):
    """The elements of a vector are consecutive rounds of one lane, or copies of one value."""

    def __init__(self) -> None:
        super().__init__(1)

    def load(self, base: Value, index: Any) -> Value:
        address = (
            self._address(base, index) if base.kind == "table" else self._row_address(base, index)
        )
        return self._broadcast(self._emit(FLOAT, f"load double, double* {address}", False))

    def load_rounds(self, array: Value, first: Value) -> Value:
        pointer = self._vector_pointer(self._address(array, first), FLOAT, is_aligned=False)
        return self._emit(FLOAT, f"load {self._type(FLOAT)}, {pointer}")

    def store(self, base: Value, index: Any, value: Any) -> None:
        scalar = self._extract(self.typed(value), 0)
        self._lines.append(f"store double {scalar}, double* {self._row_address(base, index)}")

    @contextmanager
    def procedure(self) -> Iterator[None]:
        """Use scalars, with which the random generator is faster."""
        with self._at_width(1):
            yield

    def primitive(self, name: str, *arguments: Any) -> Any:
        match name:
            case "lowest_bit":
                self.declarations.add("declare i64 @llvm.cttz.i64(i64, i1)")
                operands = f"i64 {arguments[0].text}, i1 true"
                return self._emit(WORD, f"call i64 @llvm.cttz.i64({operands})", False)
            case "element":
                return self._element(self.typed(arguments[0]), arguments[1])
            case "preceding":
                start, rounds = map(self.typed, arguments)
                return self._shuffle(start, rounds, [0, *range(self.width, 2 * self.width - 1)])
            case "running_sums":
                return self._running_sums(*map(self.typed, arguments))
            case "sums_before":
                return self._sums_before(*map(self.typed, arguments))
        return super().primitive(name, *arguments)

    def _element(self, rounds: Value, index: int | Value) -> Value:
        return self._broadcast(Value(FLOAT, self._extract(rounds, index), False))

    def _running_sums(self, start: Value, terms: Value) -> Value:
        sums = total = start
        for index in range(self.width):
            total = self.arithmetic("add", total, self._element(terms, index))
            order = [*range(index), *range(self.width + index, 2 * self.width)]
            sums = self._shuffle(sums, total, order)
        return sums

    def _sums_before(self, start: Value, terms: Value) -> Value:
        """Only one shuffle crosses the halves of the vector, which is slow on some processors."""
        zeros = self.typed(0.0)
        within_pair = self._shuffle(zeros, terms, [0, 4, 2, 6])
        pairs = self.arithmetic("add", terms, self._shuffle(terms, terms, [1, 0, 3, 2]))
        earlier_pair = self._shuffle(zeros, pairs, [0, 1, 4, 5])
        return self.arithmetic("add", self.arithmetic("add", start, within_pair), earlier_pair)

    def _shuffle(self, first: Value, second: Value, order: Sequence[int]) -> Value:
        """Pick elements by their index in the two vectors, taken one after the other."""
        indices = f"{self._type('i32')} <{', '.join(f'i32 {index}' for index in order)}>"
        operands = f"{self._with_type(first)}, {self._with_type(second)}, {indices}"
        return self._emit(FLOAT, f"shufflevector {operands}")
