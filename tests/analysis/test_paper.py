import math

import pytest
from matplotlib.figure import Figure

from analysis.manual.pages import fill
from analysis.paper import __main__ as paper
from analysis.paper import drawing, published, simulations
from analysis.paper.claims import CLAIMS, precision
from analysis.paper.simulations import Simulations
from analysis.paper.values import UncertainValue, largest
from analysis.paper.verdicts import AcceptedRange, RangeCheck, Verdict, verdict_of


def test_the_reduced_report_draws_every_figure_and_judges_every_claim(
    tmp_path, capsys, monkeypatch
):
    # Fitting the layout would draw each figure twice.
    monkeypatch.setattr(drawing, "new_figure", lambda *size: Figure(size))
    monkeypatch.setattr(simulations, "QUICK", {"lineages": 2, "generations": 18, "burn_in": 4})
    paper.main(["--quick", "-o", str(tmp_path)])
    report = capsys.readouterr().out
    assert {path.stem for path in tmp_path.glob("*.png")} == {f"figure-{f}" for f in paper.FIGURES}
    assert all(claim.statement.replace("v*", "v\\*") in report for claim in CLAIMS)


def test_a_model_whose_lineages_fail_does_not_make_another_the_more_precise():
    class Point(dict):
        failed = 0

    ours, theirs = (
        Point(v_cv=UncertainValue.exactly(0.08)),
        Point(v_cv=UncertainValue(0.04, 0.04, 0.04, 1, 100)),
    )
    theirs.failed = 1
    (ratio,) = precision._cv_ratios([ours], [theirs])
    assert (ratio.value, RangeCheck("", ratio, AcceptedRange(high=1)).verdict) == (
        2,
        Verdict.LINEAGES_FAIL,
    )


def test_every_simulated_figure_of_the_paper_is_there():
    expected = {"2", "3", "4", "5", *(f"S{number}" for number in range(1, 21))}
    assert {claim.figure for claim in CLAIMS} <= expected <= set(paper.FIGURES)


@pytest.mark.filterwarnings("ignore::gillespie_cc.ResultWarning")
def test_lddr_is_stable_in_the_mean_field_method_but_not_in_the_exact_one():
    (claim,) = [claim for claim in CLAIMS if claim.statement.startswith("LDDR is stable")]
    verdicts = [verdict_of(claim.checks(runs)) for runs in Simulations(quick=True).methods]
    assert verdicts == [Verdict.HOLDS, Verdict.FAILS]


@pytest.mark.parametrize(
    ("value", "verdict"),
    [
        (UncertainValue(0.5, 0.4, 0.6), Verdict.HOLDS),
        (UncertainValue(0.9, 0.7, 1.1), Verdict.UNDECIDED),
        (UncertainValue(1.1, 0.9, 1.3), Verdict.UNDECIDED),
        (UncertainValue(1.2, 1.1, 1.3), Verdict.FAILS),
        (UncertainValue(math.nan, -math.inf, math.inf), Verdict.UNDECIDED),
        (
            largest([UncertainValue(0.5, 0.4, 0.6), UncertainValue(0.1, 0, 0.2, 1, 8)]),
            Verdict.LINEAGES_FAIL,
        ),
    ],
)
def test_a_verdict_needs_the_whole_interval_and_every_lineage(value, verdict):
    assert RangeCheck("", value, AcceptedRange(0, 1)).verdict is verdict


def test_errors_of_a_ratio_add_in_quadrature():
    ratio = UncertainValue(2, 1.94, 2.06) / UncertainValue(4, 3.84, 4.16)
    assert (ratio.value, ratio.error) == pytest.approx((0.5, 0.5 * 0.05))


def test_filling_a_page_replaces_only_the_marked_part(tmp_path):
    page = tmp_path / "page.md"
    page.write_text("a\n<!-- x -->old<!-- /x -->\nb")
    fill(page, {"x": "new"})
    assert page.read_text() == "a\n<!-- x -->\n\nnew\n\n<!-- /x -->\nb"
    with pytest.raises(ValueError, match="has no <!-- y -->"):
        fill(page, {"y": "new"})


def test_a_small_published_value_gets_a_relative_tolerance(monkeypatch):
    def verdict(found):
        monkeypatch.setattr(published, "cv", lambda point: UncertainValue.exactly(found))
        checks = (
            comparison.check for comparison in published.comparisons(Simulations().methods[0], "5")
        )
        return next(check.verdict for check in checks if check.quantity == "`full`, 24 min: CV")

    assert [verdict(0.007), verdict(0.021)] == [Verdict.FAILS, Verdict.HOLDS]


def test_failures_are_marked_outside_the_frame_and_survivors_are_hollow():
    figure, (subfigure,) = drawing.new_page("", [3])
    ax = subfigure.subplots()
    found = [
        UncertainValue(1, 0.9, 1.1),
        UncertainValue(2, 1.9, 2.1, 1, 8),
        UncertainValue(math.nan, 0, 0, 8, 8),
    ]
    drawing.curve(ax, [1, 2, 3], found, "ssa", "", "red", 0)
    figure.draw_without_rendering()
    (crosses,) = [line for line in ax.lines if line.get_marker() == "x"]
    assert list(crosses.get_xdata()) == [2, 3]
    assert crosses.get_window_extent().y0 > ax.bbox.y1
    (hollow,) = [line for line in ax.lines if line.get_markerfacecolor() == "white"]
    assert hollow.get_xydata()[0].tolist() == [2, 2]
