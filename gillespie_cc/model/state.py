"""A cell's state, row by row, and users' formulas in terms of those rows."""

from ..formulas import Node, apply, evaluate, name, number, parse, rewrite, substitute, total
from ..formulas.bounds import Bounds
from ..formulas.tree import ONE, ZERO, without_hill
from ..schema import Config
from ..schema.scope import Scope
from ..schema.user_defined import averages_signal
from . import rows
from .reactions import MOLECULE, VOLUME
from .rows import Row
from .scaling import in_counts
from .symbols import Level, Symbols, row

NOISY_RATES = ("lipid", "rida")
_HELD = (
    *("birth_volume", "growth_rate", "origins", "replisomes", "initiation_volume"),
    *("active_share", "ready_origins", "new_datA", "rida_replisomes"),
)


class State:
    """Attributes:
    counts: the rows that reactions change, in the order of `rows.HAZARD` and the rest.
    place: where in the state each species, gene state and pool of DnaA lies.
    values, factors: the rows of the keys that events set, and of the factors on those that vary.
    loci: for each position that a formula reads, the rows of its copies and its running copies.
    """

    def __init__(self, config: Config, scope: Scope) -> None:
        self.scope = scope
        self.symbols = symbols = Symbols(config, scope)
        self.genes = sorted(config.genes)
        self.own = sorted(config.species) + [s for g in self.genes for s in config.genes[g].states]
        self.counts = symbols.new_rows(("HAZARD", "SENSOR", "ATP", "ADP", "BOUND_ATP", "BOUND_ADP"))
        self.counts += symbols.numbered_rows("X", len(self.own))
        self.place = {one: place for place, one in enumerate(self.own, rows.FIRST_OWN)}
        for form, free, bound in (
            ("atp", rows.ATP, rows.BOUND_ATP),
            ("adp", rows.ADP, rows.BOUND_ADP),
        ):
            self.place |= {form: free, f"free_{form}": free, f"bound_{form}": bound}
        self.values = self._held("VALUE", symbols.set_by_events)
        self.factors = self._held("FACTOR", symbols.varied)
        symbols.numbered_rows("DEVIATE", len(self.factors))
        self.noises = self._held("NOISE", [k for k in NOISY_RATES if getattr(config.noise, k)])
        self.was_true = self._held("WAS_TRUE", sorted(config.events))
        symbols.numbered_rows("DATA_COPIED", rows.ANCESTORS)
        self.length = symbols.end - Row.STATE
        self.averaged = averages_signal(config)
        self.loci: dict[Node, list[Node]] = {}
        symbols.signed |= set(self.noises.values())
        self._define_names()
        self._find_signs(config)

    def index(self, leaf: Node) -> int:
        return self.symbols.rows[leaf.name] - Row.STATE

    def lowered(self, tree: Node, power: int = 0, plain_key: str = "") -> Node:
        """A bound formula times Ω^`power`, of rows, constants and moving names alone.

        `plain_key` is read without its factor and its noise.
        """
        keys = self._keys | ({name(plain_key): self.values[plain_key]} if plain_key else {})
        tree = rewrite(substitute(tree, self._derived), self._locus)
        tree = substitute(without_hill(tree), keys | self._rows)
        tree = in_counts(tree, self._counts, self.symbols.level, power)
        return rewrite(tree, _over_volume) if VOLUME in self.symbols.moving else tree

    def position(self, place: Node) -> float:
        return float(evaluate(place, self.symbols.constants))

    def _held(self, stem: str, keys: list[str]) -> dict[str, Node]:
        return dict(zip(keys, self.symbols.numbered_rows(stem, len(keys), Level.HELD), strict=True))

    def _define_names(self) -> None:
        symbols = self.symbols
        self._keys = {name(key): value for key, value in self.values.items()}
        for key, factor in self.factors.items():
            self._keys[name(key)] = self.values.get(key, name(key)) * factor
        for rate, noise in self.noises.items():
            mean = self._keys.get(name(f"switch.{rate}"), name(f"switch.{rate}"))
            self._keys[name(f"switch.{rate}")] = apply("max", mean + noise, 0)
        self._rows = {name(key): row(Row[key.upper()]) for key in _HELD}
        self._counts = {
            name("sites"): name("sites"),
            MOLECULE: ONE if symbols.whole_counts else ZERO,
        }
        for one, place in self.place.items():
            leaf = name(f"species.{one}" if place >= rows.FIRST_OWN else f"pool.{one}")
            (self._rows if one in self.scope.states else self._counts)[leaf] = self.counts[place]

        self._derived: dict[Node, Node] = {}
        forms = [name(f"pool.{form}") for form in ("atp", "adp")]
        weak = parse("titration.dissociation_constant * volume")
        titrated = symbols.sites > 0 and not symbols.explicit
        free = apply("unbound", total(forms), name("sites"), weak) if titrated else total(forms)
        self._derived[name("free_dnaa")] = free
        for form, pool in zip(("atp", "adp"), forms, strict=True):
            bound = name(f"pool.bound_{form}") if symbols.explicit else ZERO
            share = pool / apply("max", total(forms), 1e-100)
            self._derived[name(f"free_{form}")] = free * share if titrated else pool
            self._derived |= {name(form): pool + bound, name(f"bound_{form}"): bound}
        for key, tree in self.scope.observables().items():
            self._derived[name(key)] = substitute(tree, self._derived)
        self.raw_signal = substitute(self.scope.signal(), self._derived)
        # Between reactions the average moves by a formula; in the equations it is a variable.
        self.sensor = self.counts[rows.SENSOR]
        if symbols.whole_counts:
            self.sensor = symbols.declare("sensor", Level.COUNTED)
        symbols.signed |= {self.sensor, self.counts[rows.SENSOR]}
        self._derived[name("signal")] = self.sensor if self.averaged else self.raw_signal

    def _locus(self, node: Node) -> Node:
        if node.op not in ("copies", "running_copies"):
            return node
        if (place := node.args[0]) not in self.loci:
            titles = (f"{stem}_{len(self.loci)}" for stem in ("COPIES", "RUNNING_COPIES"))
            self.loci[place] = self.symbols.new_rows(titles, Level.HELD)
        return self.loci[place][node.op == "running_copies"]

    def _find_signs(self, config: Config) -> None:
        """A parameter that events set counts as signed, unless it provably stays at 0 or above."""
        symbols, scope = self.symbols, self.scope
        sources: dict[str, list[Node]] = {
            key: [number(scope.values[key])] for key in self.values if key.startswith("parameters.")
        }
        for event in config.events.values():
            for target, value in event.set.items():
                if (key := scope.full_name(target)) in sources:
                    sources[key].append(self.lowered(scope.bind(value), plain_key=key))

        while True:
            ranges = Bounds(symbols.range_of)
            found = {
                self.values[key]
                for key, trees in sources.items()
                if not all(map(ranges.never_negative, trees))
            }
            if found <= symbols.signed:
                return
            symbols.signed |= found


def _over_volume(node: Node) -> Node:
    """One reciprocal then serves every division by a growing volume."""
    return node.args[0] * (1 / VOLUME) if node.op == "div" and node.args[1] is VOLUME else node
