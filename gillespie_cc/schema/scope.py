"""The names that a formula may use, and what each stands for.

Binding a formula replaces each name with its full name, such as `species.X`, `parameters.k` or
`switch.lipid`. A user's species can therefore shadow a built-in name only in the user's formulas.
"""

import math
from collections.abc import Mapping
from graphlib import CycleError, TopologicalSorter

from ..formulas import FormulaError, Node, name, names_in, number, parse, substitute, walk
from ..text.messages import suggestion
from .keys import Config
from .presets import SWITCH_RATES
from .value_types import TIME_WORD, UNITS_IN_FORMULAS

BUILT_IN_NAMES = {
    "atp": "ATP-DnaA molecules, free and bound.",
    "adp": "ADP-DnaA molecules, free and bound.",
    "free_dnaa": "Free DnaA molecules of both forms.",
    "free_atp": "Free ATP-DnaA molecules.",
    "volume": "The cell's volume, in µm³.",
    "birth_volume": "The cell's volume at birth, in µm³.",
    "time": "Hours since time zero. It is 0 throughout burn-in.",
    "age": "Hours since the cell's birth.",
    "pole_age": "1 in a founder and a new-pole daughter, and else the mother's plus 1.",
    "growth_rate": "The cell's growth rate, per hour: the value of `cell.growth_law`, if any.",
    "base_growth_rate": "The growth rate that the doubling time, shifts and variation give.",
    "origins": "The number of origins.",
    "replisomes": "The number of replisomes: two for each replication bubble that is running.",
    "sites": "Titration sites, empty or not.",
    "dna": "DNA content, in chromosomes.",
    "initiation_volume": "Volume per origin when the oldest bubble fired; 0 without a bubble.",
    "since_initiation": "Hours since the oldest bubble fired; 0 without a bubble.",
    "since_termination": "Hours since the oldest bubble finished; 0 until then.",
    "active_share": "The share of *dnaA* copies that SeqA does not silence.",
    "ready_origins": "Origins outside their eclipse.",
    "new_datA": "Copies of *datA* made less than `switch.datA_boost_time` ago.",
    "rida_replisomes": "Replisomes older than `switch.rida_delay`.",
    "molecule": "One molecule, as in `X * (X - molecule)`: 1/Ω, and 0 in the mean-field method.",
}
SIGNALS = {
    "free_atp": "free_atp / volume",
    "atp_fraction": "atp / max(atp + adp, 1e-100)",
    "dnaa_per_origin": "(atp + adp) / origins",
    "volume_per_origin": "volume / origins",
    "none": "0",
}
# Abbreviations of formulas. A user's name of the same spelling shadows the abbreviation.
DERIVED_NAMES = {
    "free_atp_concentration": ("free_atp / volume", 'Per µm³; equal to the signal `"free_atp"`.'),
    "free_dnaa_concentration": ("free_dnaa / volume", "Free DnaA per µm³."),
    "free_atp_count": ("free_atp", "Molecules, without the warning that it is a count."),
    "free_dnaa_count": ("free_dnaa", "Molecules, without that warning."),
    **{
        signal: (SIGNALS[signal], "The signal of that name.")
        for signal in ("atp_fraction", "dnaa_per_origin", "volume_per_origin")
    },
}
FLAGS = ("autoregulation", "gene_dosage")  # keys of [expression] that a formula reads as 1 or 0
# The built-in rates, constants and thresholds, which events and variation may change.
_CHANGEABLE_KEYS = {
    "expression": (
        *("allocation", "external_allocation", "repression_constant", "hill", "copy_rate"),
        *("volume_rate", "volume_exponent", "induction_amplitude"),
    ),
    "titration": ("dissociation_constant", "on_rate"),
    "switch": (*SWITCH_RATES, "lipid_per_origin", "hydrolysis", "michaelis_constant"),
    "initiation": ("threshold", "max_rate", "hill"),
    "division": ("volume", "rate"),
    "death": ("rate",),
}
_FIXED_KEYS = {"loci": ("datA", "dars1", "dars2"), "expression": ("induction_period",)}
_USER_PREFIXES = ("species.", "parameters.", "observables.", "variables.")


def _values(config: Config, sections: dict[str, tuple[str, ...]]) -> dict[str, float]:
    return {
        f"{section}.{key}": value
        for section, keys in sections.items()
        for key in keys
        if isinstance(value := getattr(getattr(config, section), key), int | float)
    }


def short_name(full: str) -> str:
    """Return a full name as a user writes it in a formula."""
    return full.partition(".")[2] if full.startswith(_USER_PREFIXES) else full


def inlined(definitions: Mapping[str, Node]) -> dict[Node, Node]:
    """Map each defined name to its formula, with the definitions that it uses substituted."""
    uses = {key: names_in(tree) for key, tree in definitions.items()}
    result: dict[Node, Node] = {}
    for key in TopologicalSorter(uses).static_order():
        if key in definitions:
            result[name(key)] = substitute(definitions[key], result)
    return result


class Scope:
    """Resolves the names in the formulas of one model.

    Attributes:
        changeable: the value of every key that events may set and variation may scale.
        values: those values, and the values of the other keys that a formula may read.
        states: the gene of each state.
        flags: the number that each true-or-false key stands for.
    """

    def __init__(self, config: Config) -> None:
        self._config = config
        self.states = {state: key for key, gene in config.genes.items() for state in gene.states}
        self.changeable = _values(config, _CHANGEABLE_KEYS)
        self.changeable |= {f"parameters.{key}": value for key, value in config.parameters.items()}
        for reaction_name, reaction in config.reactions.items():
            for key in ("rate", "michaelis_constant"):
                if isinstance(value := getattr(reaction, key), float):
                    self.changeable[f"reactions.{reaction_name}.{key}"] = value
        self.values = self.changeable | _values(config, _FIXED_KEYS)
        self.flags = {
            name(f"expression.{key}"): number(getattr(config.expression, key)) for key in FLAGS
        }
        self._full_names = {key: key for key in (*BUILT_IN_NAMES, *self.values)}
        user_names = (
            [*config.species, *self.states],
            list(config.parameters),
            list(config.observables),
            list(config.variables),
        )
        for prefix, names in zip(_USER_PREFIXES, user_names, strict=True):
            self._full_names |= {key: prefix + key for key in names}

    def full_name(self, written: str) -> str | None:
        return self._full_names.get(written)

    def bind(self, formula: str | float) -> Node:
        """Parse a formula, and replace each name with its full name."""
        if not isinstance(formula, str):
            return number(formula)
        tree = parse(formula)
        return substitute(tree, {n: self._bind_name(n) for n in walk(tree) if n.op == "name"})

    def signal(self) -> Node:
        text = self._config.initiation.signal
        return parse(SIGNALS[text]) if text in SIGNALS else self.bind(text)

    def observables(self) -> dict[str, Node]:
        """Return the observables by full name, each after the observables that it uses.

        A growth law is among them, as the definition of `growth_rate`.
        """
        texts = self._config.observables
        trees = {f"observables.{key}": self.bind(texts[key]) for key in sorted(texts)}
        if law := self._config.cell.growth_law:
            trees["growth_rate"] = self.bind(law)
        uses = {
            key: [read for read in names_in(tree) if read in trees] for key, tree in trees.items()
        }
        try:
            return {key: trees[key] for key in TopologicalSorter(uses).static_order()}
        except CycleError as error:
            circle = " → ".join(map(short_name, error.args[1]))
            raise FormulaError(f"have a circular definition ({circle}); redefine one") from None

    def _bind_name(self, node: Node) -> Node:
        if node.name in self._full_names:
            return name(self._full_names[node.name])
        if node in self.flags:
            return self.flags[node]
        if node.name in DERIVED_NAMES:
            return parse(DERIVED_NAMES[node.name][0])
        if node.name == "pi":
            return number(math.pi)
        if TIME_WORD.fullmatch(node.name):
            raise FormulaError(
                f'has the unknown name "{node.name}". If that is a unit: a value by itself takes '
                f"/s, /min or /h, but {UNITS_IN_FORMULAS}"
            )
        known = [*self._full_names, *DERIVED_NAMES, *(flag.name for flag in self.flags)]
        candidates = [key for key in known if "." not in key or "." in node.name]
        remedy = suggestion(node.name, candidates).rstrip(".")
        if not remedy.endswith("?"):
            remedy = "the manual's page on formulas lists the built-in names."
        raise FormulaError(
            f'has the unknown name "{node.name[:60]}"; {remedy} '
            "A name of your own goes in [species], [variables], [parameters] or [observables]"
        )
