"""Giving every species, and every sum of species that a rate law reads, its place in the counts."""

from collections import Counter
from collections.abc import Iterable

from ..config import Config
from ..errors import InputError
from . import layout
from .layout import Observable, Reading

_DNAA_FORMS = {
    "atp": (layout.ATP, layout.BOUND_ATP),
    "adp": (layout.ADP, layout.BOUND_ADP),
}


class Pools:
    def __init__(self, config: Config) -> None:
        self.explicit = config.titration.binding == "explicit"
        self._titrated = config.titration.sites > 0
        self._initiation = config.initiation
        self._species: dict[str, tuple[int, ...]] = {
            "origins": (layout.FIRING,),
            "sites": (layout.EMPTY_SITES,),
        }
        for form, (free, bound) in _DNAA_FORMS.items():
            self._species[form] = (free, bound) if self.explicit else (free,)
            self._species |= {f"free_{form}": (free,), f"bound_{form}": (bound,)}
        # Sorted, so that the order in a run file has no effect on the random streams.
        for place, name in enumerate(sorted(config.species), layout.FIRST_OWN):
            self._species[name] = (place,)
        self._first_sum = layout.FIRST_OWN + len(config.species)
        self.sums: dict[frozenset[int], int] = {}

    def __len__(self) -> int:
        return self._first_sum + len(self.sums)

    def of(self, *names: str) -> int:
        """The pool that counts all of `names`."""
        members = frozenset(place for name in names for place in self._species[name])
        if len(members) == 1:
            return min(members)
        if members not in self.sums and len(self) == layout.MAX_POOLS:
            raise InputError(
                "reactions: too many different sums of species appear among the competitors and "
                f"regulators; use at most {layout.MAX_POOLS - self._first_sum - 4}."
            )
        return self.sums.setdefault(members, len(self))

    def changes(self, reactants: Counter[str], products: Counter[str]) -> Counter[int]:
        """The net change of each species. DnaA that is not named as bound is free."""
        net: Counter[int] = Counter()
        for name in {**reactants, **products}:
            net[self._species[name][0]] += products[name] - reactants[name]
        return net

    def with_sums(self, net: Counter[int]) -> dict[int, int]:
        sums = {pool: sum(net[member] for member in members) for members, pool in self.sums.items()}
        return {pool: amount for pool, amount in sorted({**net, **sums}.items()) if amount}

    @property
    def averages_signal(self) -> bool:
        molecular = self._initiation.signal not in ("volume_per_origin", "none")
        return self.explicit and molecular and self._initiation.sensing_time > 0

    def observe(self, target: Observable, names: Iterable[str]) -> None:
        """Fill `target` so that it reads the level of `names`."""
        target.reading, target.pool, target.total = self._reading(*names)

    def _reading(self, *names: str) -> tuple[Reading, int, int]:
        match names:
            case ("signal",) if self.averages_signal:
                return Reading.AS_IS, layout.SENSOR, layout.ONE
            case ("signal",) | ("raw signal",):
                return self._signal()
            case ("free_dnaa",) | ("free_atp",):
                forms = ("atp", "adp") if names == ("free_dnaa",) else ("atp",)
                if self._titrated and not self.explicit:
                    return Reading.FREE_CONCENTRATION, self.of(*forms), self.of("atp", "adp")
                return Reading.CONCENTRATION, self.of(*(f"free_{f}" for f in forms)), layout.ONE
        return Reading.CONCENTRATION, self.of(*names), layout.ONE

    def _signal(self) -> tuple[Reading, int, int]:
        match self._initiation.signal:
            case "free_atp":
                return self._reading("free_atp")
            case "atp_fraction":
                return Reading.FRACTION, self.of("atp"), self.of("atp", "adp")
            case "dnaa_per_origin":
                return Reading.PER_ORIGIN, self.of("atp", "adp"), layout.ONE
            case "volume_per_origin":
                return Reading.VOLUME_PER_ORIGIN, layout.ONE, layout.ONE
        return Reading.NOTHING, layout.ONE, layout.ONE
