"""The quick part of the verification suite, and tests that its checks detect wrong models."""

import zipfile

import pytest

from analysis.benchmark.networks import (
    SWITCH,
    BenchmarkReaction,
    largest_difference,
    our_run,
    our_samples,
)
from analysis.verify import __main__ as verify
from analysis.verify.exact import dsmts
from analysis.verify.independent import other_simulator, references
from analysis.verify.sbml import libroadrunner, semantic_suite

# These are too slow, or have tests of their own.
TESTED_ELSEWHERE = {
    "agreement",
    "coverage",
    "dsmts-leaping",
    "fitting-conflicts",
    "keys",
    "pairs",
    "printed",
    "switching",
}


@pytest.mark.parametrize("part", [name for name in verify.PARTS if name not in TESTED_ELSEWHERE])
def test_the_quick_checks_pass(part):
    checks = list(verify.PARTS[part](quick=True))
    if checks[0].measured == "skipped":
        pytest.skip(checks[0].threshold)
    assert [check for check in checks if check.verdict != "pass"] == []


@pytest.mark.parametrize("wrong", [{"run.system_size": 2}, {"titration.sites": 330}])
def test_the_reference_noise_detects_a_wrong_model(wrong):
    row = next(row for row in references.rows("noise") if row["model"] == "full")
    assert references.check_noise(row, 4000).passed
    assert not references.check_noise(row, 4000, wrong).passed


def test_the_reference_cycles_detect_a_wrong_model():
    row = next(row for row in references.rows("mean_field") if row["model"] == "ld")
    assert not references.check_limit_cycle(row, {"switch.datA": 630}).passed


def test_the_comparison_of_simulators_detects_a_wrong_rate():
    def samples(network, hours):
        return our_samples(network, our_run(network, hours, 130))

    faster = (*SWITCH.reactions[:3], BenchmarkReaction("A ->", 0.77), SWITCH.reactions[4])
    # Other names draw other reactions from the same streams.
    ours, same = samples(SWITCH, 32), samples(SWITCH._replace(reactions=SWITCH.reactions[::-1]), 32)
    other = samples(SWITCH._replace(reactions=faster), 32)
    assert largest_difference(ours, same) <= other_simulator.LIMIT
    assert largest_difference(ours, other) > other_simulator.LIMIT


@pytest.mark.skipif(not dsmts.cases(), reason="the suite is not in ../shared/data/dsmts")
@pytest.mark.parametrize("method", ["ssa", "tau"])
def test_the_test_suite_detects_a_wrong_rate(method):
    wrong = {"parameters.Lambda": 0.105, "run.method": method}
    assert not dsmts.check_case(dsmts.cases()[0], 2000, wrong).passed


@pytest.mark.skipif(not semantic_suite.FOLDER.is_dir(), reason="../shared/data/sbml is absent")
def test_the_semantic_suite_detects_a_wrong_rate_and_a_refusal_without_a_feature(tmp_path):
    with zipfile.ZipFile(semantic_suite.FOLDER / "semantic.zip") as archive:
        archive.extractall(tmp_path, [name for name in archive.namelist() if "/00001/" in name])
    case = tmp_path / "supported" / "00001"
    assert not semantic_suite.check_case(case, False, {"parameters.k1": 1.002}).passed
    assert not semantic_suite.check_case(case, True, {"sbml.molecules_per_unit": 1e20}).passed


def test_the_comparison_of_courses_detects_a_wrong_rate_and_wrong_noise():
    def courses(settings):
        return libroadrunner.our_courses(
            libroadrunner.MIXTURE, {"run.lineages": 2000} | settings, 5, "h"
        )[1]

    right = courses({})
    assert libroadrunner.largest_difference(right, courses({"run.seed": 2})) <= libroadrunner.LIMIT
    assert (
        libroadrunner.largest_difference(right, courses({"parameters.k": 7})) > libroadrunner.LIMIT
    )
    wider = right + 0.2 * (right - right.mean(axis=0))
    assert libroadrunner.largest_difference(right, wider) > libroadrunner.LIMIT
