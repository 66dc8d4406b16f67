"""Predict the cells of Witz et al. (2019), refitting only the measurement error."""

from ..manual.pages import table
from .common import FITS, MICROSCOPE, WITZ, Calibration, CalibrationReport, estimate, settings_in


def report(calibration: Calibration) -> CalibrationReport:
    settings = settings_in(FITS / "witz.toml")
    settings["fit"]["data"] = calibration.data / WITZ
    found = calibration.fit("witz", MICROSCOPE, **settings)
    keys, rows = settings["fit"]["statistics"], []
    for name in settings["fit"]["conditions"]:
        own = {row["statistic"]: row for row in found["statistics"] if row["condition"] == name}
        for source, label in (("measured", "measured"), ("predicted", "model")):
            values = (estimate(own[key], source, ".2f") for key in keys)
            rows.append((name if source == "measured" else "", label, *values))
    error = estimate(found["parameters"]["measurement.size_cv"], form=".3f")
    text = table(("Medium", "", *(f"`{key}`" for key in keys)), rows)
    return CalibrationReport(
        {"witz": f'{text}\n\n`size_cv` is {error}. The verdict: "{found["verdict"]}"'}
    )
