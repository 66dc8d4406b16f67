"""The names that a formula may use, and what each stands for.

A bound formula names things in full: `species.X`, `parameters.k`, `observables.o`, `switch.lipid`.
So a user's species can hide a built-in name from users' formulas, and from nothing else.
"""

import math
from graphlib import CycleError, TopologicalSorter

from ..formulas import FormulaError, Node, name, names_in, number, parse, rewrite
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
    "birth_volume": "Its volume at birth.",
    "time": "Hours since time zero. It stands at zero until then, throughout burn-in.",
    "age": "Hours since the cell's birth.",
    "growth_rate": "The cell's own, per hour.",
    "origins": "Origins.",
    "replisomes": "Two for each running bubble.",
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
# Each stands for a formula. A user's own name may be one of these, and then hides it.
DERIVED_NAMES = {
    "free_atp_concentration": ("free_atp / volume", 'Per µm³: the signal `"free_atp"`.'),
    "free_dnaa_concentration": ("free_dnaa / volume", "Per µm³."),
    "free_atp_count": ("free_atp", "Says that you mean molecules, and so draws no warning."),
    "free_dnaa_count": ("free_dnaa", "Likewise."),
    **{
        signal: (SIGNALS[signal], "The signal of that name.")
        for signal in ("atp_fraction", "dnaa_per_origin", "volume_per_origin")
    },
}
FLAGS = ("autoregulation", "gene_dosage")  # keys of [expression] that a formula reads as 1 or 0
# The built-in rates, constants and thresholds, which events and variation may change.
_RATES = {
    "expression": (
        *("allocation", "external_allocation", "repression_constant", "hill", "copy_rate"),
        *("volume_rate", "volume_exponent", "induction_amplitude"),
    ),
    "titration": ("dissociation_constant", "on_rate"),
    "switch": (*SWITCH_RATES, "lipid_per_origin", "hydrolysis", "michaelis_constant"),
    "initiation": ("threshold", "max_rate", "hill"),
    "division": ("volume",),
}
_FIXED = {"loci": ("datA", "dars1", "dars2"), "expression": ("induction_period",)}
_OWN = ("species.", "parameters.", "observables.")


def _values(config: Config, sections: dict[str, tuple[str, ...]]) -> dict[str, float]:
    return {
        f"{section}.{key}": value
        for section, keys in sections.items()
        for key in keys
        if (value := getattr(getattr(config, section), key)) is not None
    }


def short_name(full: str) -> str:
    """As a user writes it."""
    return full.partition(".")[2] if full.startswith(_OWN) else full


class Scope:
    """Attributes:
    changeable: the value of every key that events may set and variation may scale.
    values: those, and the other keys that a formula may read.
    states: the gene of each state.
    flags: the number that each true-or-false key stands for.
    """

    def __init__(self, config: Config) -> None:
        self._config = config
        self.states = {state: gene for gene, its in config.genes.items() for state in its.states}
        self.changeable = _values(config, _RATES)
        self.changeable |= {f"parameters.{key}": value for key, value in config.parameters.items()}
        for title, reaction in config.reactions.items():
            for key in ("rate", "michaelis_constant"):
                if isinstance(value := getattr(reaction, key), float):
                    self.changeable[f"reactions.{title}.{key}"] = value
        self.values = self.changeable | _values(config, _FIXED)
        self.flags = {
            name(f"expression.{key}"): number(getattr(config.expression, key)) for key in FLAGS
        }
        self._full = {key: key for key in (*BUILT_IN_NAMES, *self.values)}
        own = ([*config.species, *self.states], list(config.parameters), list(config.observables))
        for prefix, names in zip(_OWN, own, strict=True):
            self._full |= {key: prefix + key for key in names}

    def full_name(self, written: str) -> str | None:
        return self._full.get(written)

    def bind(self, formula: str | float) -> Node:
        if not isinstance(formula, str):
            return number(formula)
        return rewrite(parse(formula), self._bound)

    def signal(self) -> Node:
        given = self._config.initiation.signal
        return parse(SIGNALS[given]) if given in SIGNALS else self.bind(given)

    def observables(self) -> dict[str, Node]:
        """By full name, each after those that it uses."""
        given = self._config.observables
        trees = {f"observables.{key}": self.bind(given[key]) for key in sorted(given)}
        uses = {key: [one for one in names_in(tree) if one in trees] for key, tree in trees.items()}
        try:
            return {key: trees[key] for key in TopologicalSorter(uses).static_order()}
        except CycleError as error:
            circle = " → ".join(map(short_name, error.args[1]))
            raise FormulaError(f"are defined in a circle ({circle}); break it") from None

    def _bound(self, node: Node) -> Node:
        if node.op != "name":
            return node
        if node.name in self._full:
            return name(self._full[node.name])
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
        known = [*self._full, *DERIVED_NAMES, *(flag.name for flag in self.flags)]
        plain = [key for key in known if "." not in key or "." in node.name]
        remedy = suggestion(node.name, plain).rstrip(".")
        if not remedy.endswith("?"):
            remedy = "the manual's page on formulas lists the built-in names."
        raise FormulaError(
            f'has the unknown name "{node.name[:60]}"; {remedy} '
            "A name of your own goes in [species], [parameters] or [observables]"
        )
