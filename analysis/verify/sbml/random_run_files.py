"""Generate random run files that can be exported as SBML."""

import random
from typing import Any

# These names sort in a different order than the SBML ids that they are exported as.
_EVENTS = ("1_dose", "reset", "Wash", "2 h later", "_last")
_SPECIES = ("A", "B", "P")
_IGNORES_ITS_REACTANT = "k * log10(1 + {a}) + log2(2 + {b}) / 3"
_PROPENSITIES = (
    "k * hill({a}, half, steepness)",
    "k * {a} / ({a} + {b})",
    _IGNORES_ITS_REACTANT,
    "k * (3 + root(3, {b} - 8.5)) * (1 - exp(-{a} / 7))",
    "k * where(time < 4 / 3, {a}, 0) * share",
    "k * {a} * max({a} - molecule, 0) / volume / 30",
    "k * min({a}, 5) * (1 + sin(2 * time))",
)


def random_network(seed: int, method: str) -> dict[str, Any]:
    rng = random.Random(seed)
    network: dict[str, Any] = {
        "model": "empty",
        "run": {"method": method, "system_size": rng.choice([1, 1, 2, 10])},
        "founder": {"volume": rng.choice([1, 1 / 3, 2.5])},
        "species": {key: rng.choice([0, 3, 10, 25]) for key in _SPECIES},
        "parameters": {"k": rng.uniform(0.5, 3), "half": 7.3, "steepness": 2.5},
        "observables": {"share": "(1 + A) / (2 + A + B)"},
        "reactions": {"supply": {"equation": "-> A", "rate": rng.uniform(1, 5)}},
        "events": {},
        "variables": {},
    }
    for title in rng.sample(["1st", "bind", "Make", "k", "µ decay"], rng.randint(2, 4)):
        network["reactions"][title] = _reaction(rng)
    if method == "mean-field" and rng.random() < 0.3:
        net = {"equation": "A -> P", "propensity": "k * (A - P) + sin(time)", "reversible": True}
        network["reactions"]["net"] = net
    if rng.random() < 0.3:
        network["genes"] = {"reporter": {"position": 0.3, "states": ["off", "on"]}}
        network["reactions"] |= {
            "opens": {"equation": "off -> on", "rate": 2},
            "closes": {"equation": "on -> off", "propensity": "on * (1 + share)"},
            "reads": {"equation": "on -> on + P", "rate": "3 * k"},
        }
    for title in rng.sample(_EVENTS, rng.choice([0, 2, 3, 4])):
        target, source = rng.choice(["A", "A", "B", "k"]), rng.choice(["A", "B"])
        value = rng.choice([f"{source} + 60", f"{rng.randint(1, 9)}", f"2 * {source}"])
        when = rng.choice(["time >= 1.1", "time >= 1.1", "3 * time >= 3.3", "A > 55.55"])
        if "A" in when:  # only count the event, so that it cannot trigger itself
            network["species"]["N"], target, value = 0, "N", f"N + {value}"
        value = f"{rng.uniform(0.5, 3)}" if target == "k" else value
        network["events"][title] = {"when": when, "set": {target: value}}
    if rng.random() < 0.6:
        _add_dynamics(network, rng)
    return network


def _add_dynamics(network: dict[str, Any], rng: random.Random) -> None:
    """Add a variable, a fractional coefficient, and delays and priorities to the events."""
    network["variables"]["u"] = {"start": -1 / 3, "rate": "A / 5 - 2 * u + sin(3 * time)"}
    count = 1 / 3 if network["run"]["method"] == "mean-field" else 2
    # The rate saturates, since P may become A, which drives u and so closes a positive feedback.
    driven = {"equation": f"-> {count} P", "propensity": "k * u^2 / (1 + u^2 / 30)"}
    network["reactions"]["driven"] = driven
    network["events"]["kick"] = {"when": "time >= 1.1", "set": {"u": "u + A / 10"}}
    for place, event in enumerate(network["events"].values()):
        if rng.random() < 0.5:
            event["delay"] = rng.choice([0, "20 min", "20 min", "k / 4"])
        if rng.random() < 0.4:  # distinct, so that the order is not random
            event["priority"] = rng.choice([place - 2, f"floor(time) + {place + 1} / 10"])
        if event.keys() & {"delay", "priority"}:
            event["values_from"] = rng.choice(["trigger", "execution"])
    # libRoadRunner 2.12 can drop an event that is not persistent while its trigger still holds.
    network["events"]["lapses"] = {"when": "time >= 1.1 and time < 1.2", "set": {"u": 50}}
    network["events"]["lapses"] |= {"delay": "20 min", "persistent": rng.random() < 0.5}


def ignores_a_reactant(network: dict[str, Any]) -> bool:
    laws = {_IGNORES_ITS_REACTANT.format(a=a, b=b) for a in _SPECIES for b in _SPECIES}
    return any(reaction.get("propensity") in laws for reaction in network["reactions"].values())


def _reaction(rng: random.Random) -> dict[str, Any]:
    a, b = rng.sample(_SPECIES, 2)
    rate, regulator = rng.uniform(0.2, 2), rng.choice(["activators", "repressors"])
    steep = {"species": a, "constant": rng.choice([1e-3, 4.2]), "hill": rng.choice([2, 100])}
    formula = {"equation": f"{a} -> {b}", "propensity": rng.choice(_PROPENSITIES)}
    formula["propensity"] = formula["propensity"].format(a=a, b=b)
    reactions: list[dict[str, Any]] = [
        {"equation": f"{a} -> {b}", "rate": rate},
        {"equation": f"2 {a} -> {b}", "rate": rate / 20},
        {"equation": f"{a} + {b} -> {b}", "rate": rate / 20},
        {"equation": f"{a} -> {b}", "rate": 5 * rate, "michaelis_constant": 4, "competitors": [b]},
        {"equation": f"-> {b}", "rate": 3 * rate, regulator: steep},
    ]
    return rng.choice([*reactions, *[formula] * 4])
