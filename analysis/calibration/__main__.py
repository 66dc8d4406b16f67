"""Repeat the fits to measured E. coli, and make the tables and figures of docs/calibration.md."""

import argparse
import time
from collections.abc import Sequence
from pathlib import Path

import gillespie_cc as gcc

from ..manual.pages import DOCS, ROOT, fill, table
from ..runner import machine
from . import hypotheses, noise, origins, preset, witz
from .common import SI, WITZ, Calibration

# Each part, and the table of cells that it needs.
PARTS = {
    "preset": (preset.report, None),
    "noise": (noise.report, SI),
    "witz": (witz.report, WITZ),
    "origins": (origins.report, SI),
    "hypotheses": (hypotheses.report, None),
}


def main(arguments: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(prog="python -m analysis.calibration", description=__doc__)
    add, output = parser.add_argument, ROOT / "output" / "calibration"
    add("parts", nargs="*", metavar="PART", help=f"{', '.join(PARTS)}; by default all")
    add("--data", type=Path, default=Path(), metavar="FOLDER", help=f"holds {SI} and {WITZ}")
    add("-o", "--output", type=Path, default=output, metavar="FOLDER", help="resumes from here")
    add("--workers", type=int, metavar="N", help="by default all cores")
    add("--docs", action="store_true", help="also update the manual and the run files")
    options = parser.parse_args(arguments)
    calibration = Calibration(
        options.data.expanduser(), options.output, options.workers, options.docs
    )
    for name in (names := options.parts or list(PARTS)):
        if name not in PARTS:
            parser.error(f"there is no part {name}; choose from {', '.join(PARTS)}.")
        needed = PARTS[name][1]
        if needed and not (path := calibration.data / needed).is_file():
            parser.error(
                f"{path}: there is no such file. docs/calibration.md says where to get it; "
                "name its folder with --data, or as DATA=FOLDER for make."
            )
    calibration.output.mkdir(parents=True, exist_ok=True)
    is_whole_run = set(names) == set(PARTS) and not any(calibration.output.iterdir())
    minutes = {}
    for name in names:
        start = time.process_time()
        try:
            parts, figure = PARTS[name][0](calibration)
        except gcc.InputError as error:
            parser.error(
                str(error).replace("with --force (force=True in Python)", "by deleting it")
            )
        print(text := "\n\n".join(parts.values()) + "\n", flush=True)
        (calibration.output / f"{name}.md").write_text(text, "utf-8")
        if figure:
            figure.savefig(calibration.output / f"{name}.png", dpi=200)
        if options.docs:
            fill(DOCS / "calibration.md", parts)
        if options.docs and figure:
            figure.savefig(DOCS / "images" / f"calibration-{name}.png", dpi=80)
        minutes[name] = (time.process_time() - start) / 60
    # A resumed or partial run is shorter, so it leaves the page's durations alone.
    if is_whole_run:
        print(text := _durations(minutes))
        if options.docs:
            fill(DOCS / "calibration.md", {"durations": text})


def _durations(minutes: dict[str, float]) -> str:
    values = [f"{value:.1f}" for value in (*minutes.values(), sum(minutes.values()))]
    header = ("Part", *(f"`{name}`" for name in minutes), "All")
    text = table(header, [("CPU time (min)", *values)])
    return f"{text}\n\nMeasured in one run from an empty folder, on {machine.description()}."


if __name__ == "__main__":
    main()
