from gillespie_cc.config import resolve
from gillespie_cc.config.chemistry import MAX_REACTIONS, MAX_SPECIES
from gillespie_cc.model.build import build_model


def test_the_stated_limits_fit_beside_every_built_in_reaction():
    further = ("copy_rate", "volume_rate", "induction_amplitude", "external_allocation")
    settings = {
        "model": "k12",
        "titration.binding": "explicit",
        "switch.lipid_per_origin": 1,
        "expression": dict.fromkeys(further, 1e-3) | {"new_form": "proportional"},
        "species": {f"X{number}": 1 for number in range(MAX_SPECIES)},
        "reactions": {
            f"r{number}": {"equation": f"atp + X{number % MAX_SPECIES} -> adp", "rate": 1}
            for number in range(MAX_REACTIONS)
        },
    }
    table = build_model(resolve(settings)).chemistry
    assert table.row_count == 21 + 2 * MAX_REACTIONS
