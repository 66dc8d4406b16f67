import math

import pytest

from analysis.manual.pages import fill
from analysis.paper import __main__ as paper
from analysis.paper import drawing, published
from analysis.paper.claims import CLAIMS, precision
from analysis.paper.lab import Lab
from analysis.paper.values import Value, largest
from analysis.paper.verdicts import Bounds, Check, Verdict, verdict_of


@pytest.mark.parametrize("share", range(3))
def test_the_reduced_report_draws_every_figure_and_judges_every_claim(share, tmp_path, capsys):
    """In shares, so that parallel workers split it."""
    figures = list(paper.FIGURES)[share::3]
    paper.main([*figures, "--quick", "-o", str(tmp_path)])
    report = capsys.readouterr().out
    assert {path.stem for path in tmp_path.glob("*.png")} == {f"figure-{f}" for f in figures}
    claims = [claim for claim in CLAIMS if claim.figure in figures]
    assert claims and all(claim.statement.replace("v*", "v\\*") in report for claim in claims)


def test_a_model_whose_lineages_fail_does_not_make_another_the_more_precise():
    class Point(dict):
        failed = 0

    ours, theirs = Point(v_cv=Value.exactly(0.08)), Point(v_cv=Value(0.04, 0.04, 0.04, 1, 100))
    theirs.failed = 1
    (ratio,) = precision._cv_ratios([ours], [theirs])
    assert (ratio.value, Check("", ratio, Bounds(high=1)).verdict) == (2, Verdict.LINEAGES_FAIL)


def test_every_simulated_figure_of_the_paper_is_there():
    expected = {"2", "3", "4", "5", *(f"S{number}" for number in range(1, 21))}
    assert {claim.figure for claim in CLAIMS} <= expected <= set(paper.FIGURES)


@pytest.mark.filterwarnings("ignore::gillespie_cc.ResultWarning")
def test_molecules_break_lddr_and_the_report_says_so():
    (claim,) = [claim for claim in CLAIMS if claim.statement.startswith("LDDR is stable")]
    verdicts = [verdict_of(claim.checks(runs)) for runs in Lab(quick=True).methods]
    assert verdicts == [Verdict.HOLDS, Verdict.FAILS]


@pytest.mark.parametrize(
    ("value", "verdict"),
    [
        (Value(0.5, 0.4, 0.6), Verdict.HOLDS),
        (Value(0.9, 0.7, 1.1), Verdict.UNDECIDED),
        (Value(1.1, 0.9, 1.3), Verdict.UNDECIDED),
        (Value(1.2, 1.1, 1.3), Verdict.FAILS),
        (Value(math.nan, -math.inf, math.inf), Verdict.UNDECIDED),
        (largest([Value(0.5, 0.4, 0.6), Value(0.1, 0, 0.2, 1, 8)]), Verdict.LINEAGES_FAIL),
    ],
)
def test_a_verdict_needs_the_whole_interval_and_every_lineage(value, verdict):
    assert Check("", value, Bounds(0, 1)).verdict is verdict


def test_errors_of_a_ratio_add_in_quadrature():
    ratio = Value(2, 1.94, 2.06) / Value(4, 3.84, 4.16)
    assert (ratio.value, ratio.error) == pytest.approx((0.5, 0.5 * 0.05))


def test_filling_a_page_replaces_only_the_marked_part(tmp_path):
    page = tmp_path / "page.md"
    page.write_text("a\n<!-- x -->old<!-- /x -->\nb")
    fill(page, {"x": "new"})
    assert page.read_text() == "a\n<!-- x -->\n\nnew\n\n<!-- /x -->\nb"
    with pytest.raises(ValueError, match="has no <!-- y -->"):
        fill(page, {"y": "new"})


def test_a_small_value_does_not_agree_by_being_small(monkeypatch):
    def verdict(found):
        monkeypatch.setattr(published, "cv", lambda point: Value.exactly(found))
        checks = (one.check for one in published.comparisons(Lab().methods[0], "5"))
        return next(check.verdict for check in checks if check.quantity == "`full`, 24 min: CV")

    assert [verdict(0.007), verdict(0.021)] == [Verdict.FAILS, Verdict.HOLDS]


def test_failures_are_marked_outside_the_frame_and_survivors_are_hollow():
    figure, (band,) = drawing.sheet("", [3])
    ax = band.subplots()
    found = [Value(1, 0.9, 1.1), Value(2, 1.9, 2.1, 1, 8), Value(math.nan, 0, 0, 8, 8)]
    drawing.curve(ax, [1, 2, 3], found, "ssa", "", "red", 0)
    figure.draw_without_rendering()
    (crosses,) = [line for line in ax.lines if line.get_marker() == "x"]
    assert list(crosses.get_xdata()) == [2, 3]
    assert crosses.get_window_extent().y0 > ax.bbox.y1
    (hollow,) = [line for line in ax.lines if line.get_markerfacecolor() == "white"]
    assert hollow.get_xydata()[0].tolist() == [2, 2]
