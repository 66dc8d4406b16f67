"""What the names in formulas come down to: constants, rows of the lane, and what moves in time."""

from collections.abc import Iterable
from enum import IntEnum

from ..formulas import Node, apply, name, number, substitute
from ..formulas.arrange import Levels
from ..formulas.bounds import Bounds, Interval
from ..formulas.tree import ZERO
from ..schema import Config
from ..schema.presets import mapped_positions
from ..schema.scope import Scope
from ..schema.user_defined import changed_keys
from .rows import Row

SIZE = name("run.system_size")
MOVING = ("volume", "dna", "sites", "time", "age", "since_initiation", "since_termination")
_HUGE = 1e30
_RANGES = {"volume": (1 / _HUGE, _HUGE), "dna": (1.0, _HUGE), "ORIGINS": (1.0, _HUGE)}
_RANGES |= {"ACTIVE_SHARE": (0.0, 1.0)}
# Their values would decide whether a range overflows, and so change the code.
_EXPONENTS = {"expression.hill": 1e6, "initiation.hill": 1e6, "expression.volume_exponent": 4}


class Level(IntEnum):
    """How often a value changes."""

    CONSTANT = 0
    HELD = 1  # between windows
    MOVING = 2  # all the time, and only upwards
    COUNTED = 3  # with each reaction


def row(fixed: Row) -> Node:
    return name(fixed.name)


class Symbols:
    """Rows have names that we made up, in capitals. Constants are named after their keys.

    Attributes:
        rows: the place of each row in the lane.
        constants: the value of each constant.
        moving: the names that move within a window.
        ranges: bounds, as numbers, that hold at all times.
    """

    def __init__(self, config: Config, scope: Scope) -> None:
        self.config = config
        self.rows: dict[str, int] = {fixed.name: int(fixed) for fixed in Row if fixed != Row.STATE}
        self.end = int(Row.STATE)
        self.constants = scope.values | {SIZE.name: config.run.system_size}
        self.set_by_events, self.varied = changed_keys(config, scope)
        self.whole_counts = config.run.method != "mean-field"
        self.explicit = config.titration.binding == "explicit"
        self.positions = mapped_positions(config.titration.placement)
        scaled = config.titration.sites * config.run.system_size
        self.sites = float(int(scaled + 0.5)) if self.whole_counts else scaled
        self.constants["titration.sites"] = self.sites
        self.sites_at_origin = config.titration.placement == "origin" or self.sites == 0
        # A copying interrupts the chemistry where it changes a count, or would kink an equation.
        self.sites_scheduled = self.explicit if self.whole_counts else bool(self.positions)
        still = {"volume"} if not any(config.growth_rates) else set()
        if config.initiation.signal == "none":
            still |= {"dna", "sites", "since_initiation", "since_termination"}
        if self.sites_at_origin or self.sites_scheduled:
            still.add("sites")
        self.moving = [name(key) for key in MOVING if key not in still]
        self._levels: dict[Node, int] = dict.fromkeys(self.moving, Level.MOVING)
        self._levels |= dict.fromkeys(map(row, (Row.ELAPSED, Row.FROM, Row.TO)), Level.MOVING)
        self._levels |= {row(one): Level.COUNTED for one in Row if Row.PAUSE <= one <= Row.JUMP}
        self.signed: set[Node] = set()
        self.level = Levels(self._level_of)
        self.ranges = Bounds(self.range_of)

    def new_rows(self, titles: Iterable[str], level: Level = Level.COUNTED) -> list[Node]:
        nodes = []
        for title in titles:
            self.rows[title], self.end = self.end, self.end + 1
            nodes.append(self.declare(title, level))
        return nodes

    def numbered_rows(self, stem: str, count: int, level: Level = Level.COUNTED) -> list[Node]:
        """Consecutive rows. `stem` becomes the name of the place where they begin."""
        self.rows[stem] = self.end
        return self.new_rows((f"{stem}_{index}" for index in range(count)), level)

    def declare(self, title: str, level: Level) -> Node:
        self._levels[name(title)] = level
        return name(title)

    def at_start(self, tree: Node) -> Node:
        """`tree`, held at its value at the window's start."""
        return substitute(tree, {one: name(f"start.{one.name}") for one in self.moving})

    def at(self, elapsed: Node) -> dict[Node, Node]:
        """How to compute each of `MOVING`, a time into the window."""
        start, now = self._course(ZERO), self._course(elapsed)
        values = {name(key): now[key] if name(key) in self.moving else start[key] for key in now}
        return values | {name(f"start.{key}"): value for key, value in start.items()}

    def _course(self, elapsed: Node) -> dict[str, Node]:
        clock = row(Row.START) + elapsed
        dna = row(Row.DNA_AT_ZERO) + row(Row.DNA_SPEED) * clock
        sites = row(Row.SITES)
        if name("sites") in self.moving and not self.whole_counts:
            sites = name("titration.sites") * dna
        elif name("sites") in self.moving:
            law, scale = (
                ("mapped_sites", SIZE)
                if self.positions
                else ("uniform_sites", name("titration.sites"))
            )
            sites += apply(law, elapsed * row(Row.FORK_SPEED), scale, row(Row.FORK_SPEED))
        growth = 1 if elapsed is ZERO else apply("grown", row(Row.GROWTH_RATE) * elapsed)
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
        return Level.CONSTANT if leaf.name in self.constants else self._levels.get(leaf, Level.HELD)

    def range_of(self, leaf: Node) -> Interval:
        if leaf.name in _EXPONENTS:
            return number(0), number(_EXPONENTS[leaf.name])
        if leaf.name in self.constants:
            return (value := number(self.constants[leaf.name])), value
        low, high = _RANGES.get(leaf.name.removeprefix("start."), (0.0, _HUGE))
        return number(-_HUGE if leaf in self.signed else low), number(high)
