"""The rows of a cell's state, and the translation of a formula's names into those rows."""

from ..formulas import Node, apply, evaluate, name, number, parse, rewrite, substitute, total
from ..formulas.tree import ONE, ZERO, expand_hill
from ..schema import Config
from ..schema.scope import Scope
from ..schema.user_defined import averages_signal
from . import rows
from .reactions import MOLECULE, VOLUME
from .rows import Row
from .scaling import scale_to_counts
from .symbols import VOLUME_ROW, Level, Symbols, row

NOISY_RATES = ("lipid", "rida")
_GROWTH_RATES = ("growth_rate", "base_growth_rate")  # a growth law redefines the first
_NAMES_WITH_FIXED_ROWS = (
    *("birth_volume", "origins", "replisomes", "initiation_volume"),
    *("active_share", "ready_origins", "rida_replisomes", "pole_age"),
)


class State:
    """Allocates the rows of the state, and rewrites formulas in terms of them.

    Attributes:
        user_defined: the names of the user's species, followed by those of the gene states.
        counts: the rows that reactions and differential equations change. They are the fixed ones
            of `rows.py`, `user_defined`, `variables` and the mean-field amounts of delays.
        first_variable, first_delay_amount: where those two parts of `counts` begin.
        variables: the leaf by which trees read each variable, and the volume under a growth law.
            In the mean-field method it is a row, and otherwise a function of time.
        indices: the index in `counts` of each species, gene state, pool of DnaA and variable.
        growth_law: the law as it was written. `growth_rate` is never negative.
        values: the row of each key that an event sets.
        factors: the row of the random factor of each key that varies between cells.
        noises: the row of the Ornstein–Uhlenbeck noise on each rate that has one.
        was_true: for each event, the row that remembers whether its condition held.
        loci: for each position that a formula reads, the rows of `copies` and `running_copies`.
        raw_signal: the initiation signal before it is averaged over time.
        sensor: the time-averaged signal.
    """

    def __init__(self, config: Config, scope: Scope, delay_amounts: int = 0) -> None:
        self.scope = scope
        self.symbols = symbols = Symbols(config, scope)
        self.genes = sorted(config.genes)
        gene_states = [state for gene in self.genes for state in config.genes[gene].states]
        self.user_defined = sorted(config.species) + gene_states
        self.counts = symbols.new_rows(("HAZARD", "SENSOR", "ATP", "ADP", "BOUND_ATP", "BOUND_ADP"))
        self.counts += symbols.numbered_rows("SPECIES", len(self.user_defined))
        self.indices = {
            species: index
            for index, species in enumerate(self.user_defined, rows.FIRST_USER_SPECIES)
        }
        self.indices |= {"atp": rows.ATP, "free_atp": rows.ATP, "bound_atp": rows.BOUND_ATP}
        self.indices |= {"adp": rows.ADP, "free_adp": rows.ADP, "bound_adp": rows.BOUND_ADP}
        variables = self._add_variables(config)
        self.first_delay_amount = len(self.counts)
        self.counts += symbols.numbered_rows("DELAYED", delay_amounts)
        self.values = self._per_window_rows("EVENT_VALUE", symbols.set_by_events)
        self.factors = self._per_window_rows("FACTOR", symbols.varied)
        symbols.numbered_rows("DEVIATE", len(self.factors))
        noisy = [rate for rate in NOISY_RATES if getattr(config.noise, rate)]
        self.noises = self._per_window_rows("NOISE", noisy)
        self.was_true = self._per_window_rows("WAS_TRUE", sorted(config.events))
        symbols.numbered_rows("DAT_A_COPIED", rows.ANCESTORS)
        self.length = symbols.end - Row.STATE
        self.variables = variables
        if variables and symbols.whole_counts:
            leaves = symbols.add_cubics(list(variables.values()))
            self.variables = dict(zip(variables, leaves, strict=True))
        self.averaged = averages_signal(config)
        self.loci: dict[Node, list[Node]] = {}
        symbols.signed |= set(self.noises.values())
        self._define_names()
        self._define_derived_names()
        self._find_signed(config)

    def index(self, leaf: Node) -> int:
        return self.symbols.rows[leaf.name] - Row.STATE

    def leaves(self) -> dict[Node, int]:
        """Return the index in `counts` of each leaf by which trees read one of them."""
        variables = {leaf: self.indices[key] for key, leaf in self.variables.items()}
        return {leaf: index for index, leaf in enumerate(self.counts)} | variables

    def lowered(self, tree: Node, power: int = 0, unvaried_key: str = "") -> Node:
        """Rewrite a formula from `Scope.bind` in terms of rows, constants and functions of time.

        The result is multiplied by the system size to the `power`. The key `unvaried_key` is read
        without its random factor and its noise.
        """
        keys = dict(self._keys)
        if unvaried_key:
            keys[name(unvaried_key)] = self.values[unvaried_key]
        tree = rewrite(substitute(tree, self._derived), self._copies_row)
        tree = substitute(expand_hill(tree), keys | self._rows)
        tree = scale_to_counts(tree, self._counts, self.symbols.level, power)
        grows = VOLUME in self.symbols.time_dependent
        return rewrite(tree, _multiply_by_inverse_volume) if grows else tree

    def position(self, locus: Node) -> float:
        return float(evaluate(locus, self.symbols.constants))

    def _add_variables(self, config: Config) -> dict[str, Node]:
        symbols, keys = self.symbols, sorted(config.variables)
        level = Level.PER_WINDOW if symbols.whole_counts else Level.PER_REACTION
        variables = dict(
            zip(keys, symbols.numbered_rows("VARIABLE", len(keys), level), strict=True)
        )
        if config.cell.growth_law:
            variables[VOLUME.name] = symbols.new_rows([VOLUME_ROW], level)[0]
        self.first_variable = len(self.counts)
        self.indices |= {key: index for index, key in enumerate(variables, self.first_variable)}
        self.counts += variables.values()
        return variables

    def _per_window_rows(self, stem: str, keys: list[str]) -> dict[str, Node]:
        new_rows = self.symbols.numbered_rows(stem, len(keys), Level.PER_WINDOW)
        return dict(zip(keys, new_rows, strict=True))

    def _define_names(self) -> None:
        """Define the keys that are not constant, and the names that stand for a row."""
        symbols = self.symbols
        self._keys = {name(key): value for key, value in self.values.items()}
        for key, factor in self.factors.items():
            self._keys[name(key)] = self.values.get(key, name(key)) * factor
        for rate, noise in self.noises.items():
            mean = self._keys.get(name(f"switch.{rate}"), name(f"switch.{rate}"))
            self._keys[name(f"switch.{rate}")] = apply("max", mean + noise, 0)
        self._rows = {name(key): row(Row[key.upper()]) for key in _NAMES_WITH_FIXED_ROWS}
        self._rows[name("new_datA")] = row(Row.NEW_DAT_A)
        self._rows |= dict.fromkeys(map(name, _GROWTH_RATES), row(Row.GROWTH_RATE))
        molecule = ONE if symbols.whole_counts else ZERO
        self._counts = {name("sites"): name("sites"), MOLECULE: molecule}
        for key, leaf in self.variables.items():
            self._rows[VOLUME if key == VOLUME.name else name(f"variables.{key}")] = leaf
        for species, index in self.indices.items():
            if species in self.variables:
                continue
            prefix = "species" if index >= rows.FIRST_USER_SPECIES else "pool"
            # Gene states do not scale with the system size, so they are not among the counts.
            target = self._rows if species in self.scope.states else self._counts
            target[name(f"{prefix}.{species}")] = self.counts[index]

    def _define_derived_names(self) -> None:
        """Define free and bound DnaA, the observables and the signal in terms of other names."""
        symbols = self.symbols
        self._derived: dict[Node, Node] = {}
        self.growth_law: Node | None = None
        forms = [name(f"pool.{form}") for form in ("atp", "adp")]
        dissociation = parse("titration.dissociation_constant * volume")
        titrated = symbols.sites > 0 and not symbols.explicit
        dnaa = total(forms)
        free = apply("unbound", dnaa, name("sites"), dissociation) if titrated else dnaa
        self._derived[name("free_dnaa")] = free
        for form, pool in zip(("atp", "adp"), forms, strict=True):
            bound = name(f"pool.bound_{form}") if symbols.explicit else ZERO
            share = pool / apply("max", dnaa, 1e-100)
            self._derived[name(f"free_{form}")] = free * share if titrated else pool
            self._derived |= {name(form): pool + bound, name(f"bound_{form}"): bound}
        for key, tree in self.scope.observables().items():
            self._derived[name(key)] = substitute(tree, self._derived)
            if key == "growth_rate":
                self.growth_law = self._derived[name(key)]
                self._derived[name(key)] = apply("max", 0, self.growth_law)
        self.raw_signal = substitute(self.scope.signal(), self._derived)
        # The stochastic methods advance the average by a formula between reactions. In the
        # mean-field method it is a variable of the rate equations.
        self.sensor = self.counts[rows.SENSOR]
        if symbols.whole_counts:
            self.sensor = symbols.declare("sensor", Level.PER_REACTION)
        symbols.signed |= {self.sensor, self.counts[rows.SENSOR]}
        self._derived[name("signal")] = self.sensor if self.averaged else self.raw_signal

    def _copies_row(self, node: Node) -> Node:
        if node.op not in ("copies", "running_copies"):
            return node
        if (locus := node.args[0]) not in self.loci:
            labels = (f"{stem}_{len(self.loci)}" for stem in ("COPIES", "RUNNING_COPIES"))
            self.loci[locus] = self.symbols.new_rows(labels, Level.PER_WINDOW)
        return self.loci[locus][node.op == "running_copies"]

    def _find_signed(self, config: Config) -> None:
        """Mark the variables, and the parameters that events set, if they may turn negative.

        A variable cannot if its rate is never negative where it is zero. One value may depend on
        another, so the search is repeated until it finds no more.
        """
        symbols, scope = self.symbols, self.scope
        leaves = {key: leaf for key, leaf in self.values.items() if key.startswith("parameters.")}
        sources = {key: [name(key)] for key in leaves}
        for short, variable in config.variables.items():
            leaves[key := f"variables.{short}"] = leaf = self.variables[short]
            rate_at_zero = substitute(self.lowered(scope.bind(variable.rate)), {leaf: ZERO})
            sources[key] = [number(variable.start), rate_at_zero]
        for event in config.events.values():
            for target, value in event.set.items():
                if (key := scope.full_name(target) or "") in sources:
                    unvaried = key if key in self.values else ""
                    sources[key].append(self.lowered(scope.bind(value), unvaried_key=unvaried))

        while True:
            ranges = symbols.new_ranges()
            signed = {
                leaves[key]
                for key, trees in sources.items()
                if not all(map(ranges.never_negative, trees))
            }
            if signed <= symbols.signed:
                return
            symbols.signed |= signed


def _multiply_by_inverse_volume(node: Node) -> Node:
    """Turn x / volume into x * (1 / volume), so that one division serves all formulas."""
    return node.args[0] * (1 / VOLUME) if node.op == "div" and node.args[1] is VOLUME else node
