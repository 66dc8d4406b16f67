"""The symbol table of a model: its constants, its rows, and its functions of time.

A cell's numbers are stored in the rows of a lane (see `rows.py`). Time advances in windows, between
which the kernel updates the cell cycle. Within a window the volume, the DNA content and the clocks
are known functions of the elapsed time. In the stochastic methods, so are the variables.
"""

from collections.abc import Iterable
from enum import IntEnum

from ..formulas import Node, apply, name, number, substitute
from ..formulas.bounds import Interval
from ..formulas.ranges import RecordedRanges
from ..formulas.regrouping import ChangeLevels, regroup
from ..formulas.tree import ZERO
from ..schema import Config
from ..schema.presets import mapped_positions
from ..schema.scope import Scope
from ..schema.user_defined import changed_keys, read_by_variables
from .cubics import Cubic
from .rows import Row

SYSTEM_SIZE = name("run.system_size")
_TIME_DEPENDENT = ("volume", "dna", "sites", "time", "age", "since_initiation", "since_termination")
# Under a growth law the volume is a variable, with this row and this function of time.
VOLUME_ROW, VOLUME_CUBIC = "CELL_VOLUME", "cubic.CELL_VOLUME"
_READ_SITES = {"sites", "free_dnaa", "free_atp"}
MAX_SCHEDULED_SITES = 10_000  # with more, one site is a negligible jump
_HUGE = 1e30
_RANGES = {"volume": (1 / _HUGE, _HUGE), "dna": (1.0, _HUGE), Row.ORIGINS.name: (1.0, _HUGE)}
_RANGES |= {Row.ACTIVE_SHARE.name: (0.0, 1.0), Row.POLE_AGE.name: (1.0, _HUGE)}
_RANGES |= dict.fromkeys((VOLUME_ROW, VOLUME_CUBIC), _RANGES["volume"])
# These keys get a fixed range. Their actual values could decide whether another range overflows,
# and the points of a sweep would then need different code.
_MAX_EXPONENTS = {"expression.hill": 1e6, "initiation.hill": 1e6, "expression.volume_exponent": 4}


class Level(IntEnum):
    """How often a value changes."""

    CONSTANT = 0
    PER_WINDOW = 1
    CONTINUOUS = 2  # a function of time; within a window, only a variable can decrease
    PER_REACTION = 3


def row(fixed: Row) -> Node:
    return name(fixed.name)


def scaled_sites(config: Config) -> float:
    """Return the titration sites of one chromosome at the system size."""
    scaled = config.titration.sites * config.run.system_size
    return scaled if config.run.method == "mean-field" else float(int(scaled + 0.5))


class Symbols:
    """The names in a model's trees. Rows are in capitals, and constants are named after their keys.

    Attributes:
        rows: the index of each row in the lane.
        end: the index of the next free row.
        constants: the value of each constant.
        time_dependent: the names that change continuously within a window.
        cubics: the cubic of each of those names that is a variable.
        signed: the rows that may be negative.
        level: gives the `Level` of a tree.
        ranges: gives numerical bounds on a tree that hold at all times.
        all_ranges: `ranges`, and any others that the trees or the generated code rely on.
    """

    def __init__(self, config: Config, scope: Scope) -> None:
        self.rows: dict[str, int] = {fixed.name: int(fixed) for fixed in Row if fixed != Row.STATE}
        self.end = int(Row.STATE)
        self.constants: dict[str, float] = {}
        self.set_values(config, scope)
        self.set_by_events, self.varied = changed_keys(config, scope)
        self.whole_counts = config.run.method != "mean-field"
        self.explicit = config.titration.binding == "explicit"
        self.positions = mapped_positions(config.titration.placement)
        self.sites_at_origin = config.titration.placement == "origin" or self.sites == 0
        # Whether each copying of a titration site is a scheduled event. It must be if it changes
        # what explicit binding sees, or if it would make the rate equations discontinuous.
        self.sites_scheduled = self.explicit if self.whole_counts else bool(self.positions)
        if self.whole_counts and self.sites <= MAX_SCHEDULED_SITES:
            self.sites_scheduled |= bool(read_by_variables(config, scope) & _READ_SITES)
        grows_exponentially = any(config.growth_rates) and not config.cell.growth_law
        constant = set() if grows_exponentially else {"volume"}
        if not config.replicates:
            constant |= {"dna", "sites", "since_initiation", "since_termination"}
        if self.sites_at_origin or self.sites_scheduled:
            constant.add("sites")
        self.time_dependent = [name(key) for key in _TIME_DEPENDENT if key not in constant]
        self._levels: dict[Node, int] = dict.fromkeys(self.time_dependent, Level.CONTINUOUS)
        self._levels |= dict.fromkeys(map(row, (Row.ELAPSED, Row.FROM, Row.TO)), Level.CONTINUOUS)
        self._levels |= {
            row(fixed): Level.PER_REACTION for fixed in Row if Row.NEXT_SAMPLE <= fixed <= Row.JUMP
        }
        self.cubics: dict[Node, Cubic] = {}
        self.signed: set[Node] = set()
        self.level = ChangeLevels(self._level_of)
        self.all_ranges: list[RecordedRanges] = []
        self.ranges = self.new_ranges()

    def set_values(self, config: Config, scope: Scope) -> None:
        self.sites = scaled_sites(config)
        sizes = {SYSTEM_SIZE.name: config.run.system_size, "titration.sites": self.sites}
        self.constants = self.constants | scope.values | sizes

    def new_ranges(self) -> RecordedRanges:
        """Return numerical bounds with an empty cache, as is needed after `signed` has changed."""
        self.all_ranges.append(RecordedRanges(self.range_of))
        return self.all_ranges[-1]

    def new_rows(self, labels: Iterable[str], level: Level = Level.PER_REACTION) -> list[Node]:
        nodes = []
        for label in labels:
            self.rows[label], self.end = self.end, self.end + 1
            nodes.append(self.declare(label, level))
        return nodes

    def numbered_rows(self, stem: str, count: int, level: Level = Level.PER_REACTION) -> list[Node]:
        """Add the rows STEM_0, STEM_1, ..., and record the index of the first under `stem`."""
        self.rows[stem] = self.end
        return self.new_rows((f"{stem}_{index}" for index in range(count)), level)

    def declare(self, label: str, level: Level) -> Node:
        """Return the name `label`, and record how often its value changes."""
        self._levels[name(label)] = level
        return name(label)

    def add_cubics(self, starts: list[Node]) -> list[Node]:
        """Make a function of time of each variable, given its row. Return their names."""
        inverse_span, *coefficients = self.numbered_rows(
            "CUBIC", 1 + 3 * len(starts), Level.PER_WINDOW
        )
        for index, start in enumerate(starts):
            linear, square, cube = coefficients[3 * index : 3 * index + 3]
            leaf = self.declare(f"cubic.{start.name}", Level.CONTINUOUS)
            self.cubics[leaf] = Cubic(start, linear, square, cube, inverse_span)
        self.time_dependent += self.cubics
        return list(self.cubics)

    def clipped(self, leaf: Node, value: Node) -> Node:
        """Keep the solver's error from making a variable negative if its equation cannot."""
        return value if leaf in self.signed else apply("max", 0, value)

    def at_window_start(self, tree: Node) -> Node:
        """Return `tree` with every function of time fixed at the start of the window."""
        return substitute(tree, {leaf: name(f"start.{leaf.name}") for leaf in self.time_dependent})

    def values_at(self, elapsed: Node) -> dict[Node, Node]:
        """Return a formula for each function of time, at the time `elapsed` into the window."""
        start, now = self._functions_of_time(ZERO), self._functions_of_time(elapsed)
        values = {
            name(key): now[key] if name(key) in self.time_dependent else start[key] for key in now
        }
        for leaf, cubic in self.cubics.items():
            start[leaf.name] = cubic.start
            is_start = elapsed is ZERO
            values[leaf] = cubic.start if is_start else self.clipped(leaf, cubic.value(elapsed))
        return values | {name(f"start.{key}"): value for key, value in start.items()}

    def regroup(self, rate: Node) -> Node:
        """Regroup a propensity, so that little of it is recomputed after each reaction."""
        nonzero = (*map(name, ("volume", VOLUME_ROW, VOLUME_CUBIC)), SYSTEM_SIZE)
        return regroup(rate, self.level, Level.PER_REACTION, nonzero)

    def _functions_of_time(self, elapsed: Node) -> dict[str, Node]:
        clock = row(Row.START) + elapsed
        dna = row(Row.DNA_AT_ZERO) + row(Row.DNA_SPEED) * clock
        sites = row(Row.SITES)
        if name("sites") in self.time_dependent and not self.whole_counts:
            sites = name("titration.sites") * dna
        elif name("sites") in self.time_dependent:
            function, scale = "uniform_sites", name("titration.sites")
            if self.positions:
                function, scale = "mapped_sites", SYSTEM_SIZE
            # The generated call omits the last argument. It only keeps the call from counting as a
            # constant when `elapsed` is zero, since the function reads the rows of the forks.
            sites += apply(function, elapsed * row(Row.FORK_SPEED), scale, row(Row.FORK_SPEED))
        growth = 1 if elapsed is ZERO else apply("exp_small", row(Row.GROWTH_RATE) * elapsed)
        return {
            "volume": row(Row.VOLUME) * growth,
            "dna": dna,
            "sites": sites,
            "time": apply("max", clock, 0) * row(Row.CLOCK_RUNS),
            "age": clock - row(Row.BIRTH_TIME),
            "since_initiation": apply("max", clock - row(Row.INITIATION_TIME), 0),
            "since_termination": apply("max", clock - row(Row.TERMINATION_TIME), 0),
        }

    def _level_of(self, leaf: Node) -> int:
        if leaf.name in self.constants:
            return Level.CONSTANT
        return self._levels.get(leaf, Level.PER_WINDOW)

    def range_of(self, leaf: Node) -> Interval:
        """Return numerical bounds on a name that hold at all times."""
        if leaf.name in _MAX_EXPONENTS:
            return number(0), number(_MAX_EXPONENTS[leaf.name])
        if leaf.name in self.constants:
            return (value := number(self.constants[leaf.name])), value
        key = leaf.name.removeprefix("start.")
        low, high = _RANGES.get(key, (0.0, _HUGE))
        return number(-_HUGE if name(key) in self.signed else low), number(high)
