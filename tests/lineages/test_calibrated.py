"""DnaA's intrinsic hydrolysis, and the preset that has it."""

import numpy as np
import pandas as pd
import pytest
from analysing import ROOT, quietly
from scipy import stats
from simulating import follows, simulate


def test_hydrolysis_takes_each_molecule_at_its_own_time():
    def left(rate):
        settings = {"founder.dnaa": 40, "switch.hydrolysis": rate}
        traces = simulate("empty", settings, lineages=500, duration="1 h", trace_every="1 h").traces
        assert (traces.atp + traces.adp == 40).all()
        return traces.atp[traces.time == 1]

    law = stats.binom(40, np.exp(-0.7))
    assert follows(left(0.7), law) and not follows(left(0.8), law)


def v_mean(model, time, mutants=""):
    settings = {"cell.doubling_time": time, "mutants": mutants.split()}
    summary = quietly(simulate(model, settings, lineages=32, generations=20, burn_in=12).summary)
    assert summary["failed_lineages"] == 0
    return summary["v_mean"]


@pytest.mark.parametrize(("model", "fits"), [("calibrated", True), ("full", False)])
def test_the_preset_is_within_a_fifth_of_every_measured_mean(model, fits):
    targets = pd.read_csv(ROOT / "runs" / "calibration" / "means.csv").fillna({"mutants": ""})
    rows = zip(targets["cell.doubling_time"], targets.mutants, strict=True)
    simulated = {row: v_mean(model, *row) for row in rows}
    wild_type = [simulated[time, ""] for time, _ in simulated]
    errors = list(simulated.values()) / targets.value.fillna(targets.ratio * wild_type) - 1
    assert (errors.abs().max() < 0.2) == fits
