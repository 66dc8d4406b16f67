"""Format the numbers of the calibration for the manual."""

from .common import Summary


def number(value: float, form: str = ".3g") -> str:
    text = format(value, form)
    return (f"{float(text):.0f}" if "e+" in text else text).replace("-", "−")


def estimate(found: Summary, key: str = "median", form: str = ".3g") -> str:
    """A number with its interval."""
    stem = "" if key == "median" else f"{key}_"
    value, low, high = (number(found[name], form) for name in (key, f"{stem}low", f"{stem}high"))
    return f"{value} [{low}, {high}]"


def p_value(found: Summary) -> str:
    return f"{found['p_value']:.2g}" if found["p_value"] >= 1e-3 else "< 0.001"


def log_bayes_factor(found: Summary, reference: Summary) -> str:
    return number(found["log_evidence"] - reference["log_evidence"], "+z.1f")


def convergence(found: Summary) -> str:
    state = "converged" if found["steady"] else "had not converged"
    return f"The posterior {state} after {found['rounds']} rounds."


def best_errors(found: Summary, statistic: str, relative: bool) -> dict[str, float]:
    """For each condition, the statistic at the best parameters against its measurement."""
    rows = (row for row in found["statistics"] if row["statistic"] == statistic)
    return {
        row["condition"]: row["best"] / row["measured"] - 1
        if relative
        else row["best"] - row["measured"]
        for row in rows
    }


def largest_errors(found: Summary) -> tuple[str, str]:
    """Of the CV of v* and of its successive correlation, over the conditions."""
    cv = max(best_errors(found, "v_cv", relative=True).values(), key=abs)
    r = max(best_errors(found, "successive_r", relative=False).values(), key=abs)
    return number(cv, "+z.0%"), number(r, "+z.2f")
