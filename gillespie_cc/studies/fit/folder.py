"""A fit's folder: `fit.json`, which describes it, and the files that it makes."""

import hashlib
import json
import re
from collections.abc import Iterable, Mapping
from io import BytesIO
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from ...errors import InputError
from ...store.output import atomic_output
from ...text.toml import toml_key, toml_value

INDEX, SAMPLES, JOURNAL = "fit.json", "samples.csv", "simulations.log"
FIGURES = ("posterior", "statistics")
FORMAT, FORMAT_VERSION = "gillespie_cc fit", 1
# No path, so that an index cannot have anything deleted outside its folder.
_BEST = re.compile(r"best(-[A-Za-z0-9_-]+)?\.toml")


class Index(NamedTuple):
    question: dict[str, Any]  # the model, priors and conditions, and the data's statistics
    effort: dict[str, Any]  # the budget, which may change between attempts
    seed: str
    software: dict[str, str]
    findings: dict[str, Any] | None = None  # None until the fit is finished
    best: dict[str, str] | None = None  # the run file of each condition; "" stands for all
    samples_sha256: str | None = None


class Finished(NamedTuple):
    findings: dict[str, Any]
    samples: pd.DataFrame
    question: dict[str, Any]


def is_fit(folder: Path) -> bool:
    return (folder / INDEX).is_file()


def predates_target_errors(question: Mapping[str, Any]) -> bool:
    """Whether release 0.2.0 began the fit. It took a target's absolute error as a relative one,
    and added the noise of a simulation to it."""
    return "experiment" not in question["statistics"][0]


def read_finished(folder: Path) -> Finished:
    index = read_index(folder)
    if index.findings is None:
        raise InputError(f"{folder}: this fit is not finished; repeat its fit command to carry on.")
    return Finished(index.findings, read_samples(folder, index), index.question)


def read_index(folder: Path) -> Index:
    path = folder / INDEX
    try:
        plain = json.loads(path.read_bytes())
        if plain["format"] != FORMAT:
            raise ValueError(f"its format is not {FORMAT}")
        if plain["format_version"] <= FORMAT_VERSION:
            index = Index(*(plain[name] for name in Index._fields))
            if plain["sha256"] != _digest(index):
                raise ValueError("its contents do not match their checksum")
            if not all(map(_BEST.fullmatch, (index.best or {}).values())):
                raise ValueError("it names files that are not a fit's")
            return index
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}); check the path.") from None
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError) as error:
        raise InputError(
            f"{path}: is damaged or another program's ({type(error).__name__}: {error}); restore "
            "it from a copy, or fit again with --force."
        ) from None
    raise InputError(
        f"{path}: has format version {plain['format_version']}, newer than the {FORMAT_VERSION} "
        "that this installation reads; upgrade gillespie_cc."
    )


def write_index(folder: Path, index: Index) -> None:
    plain = {"format": FORMAT, "format_version": FORMAT_VERSION, "sha256": _digest(index)}
    write_text(
        folder / INDEX, json.dumps(plain | index._asdict(), indent=1, allow_nan=False) + "\n"
    )


def read_samples(folder: Path, index: Index) -> pd.DataFrame:
    try:
        raw = (folder / SAMPLES).read_bytes().replace(b"\r\n", b"\n")
    except OSError:
        raw = b""
    if hashlib.sha256(raw).hexdigest() != index.samples_sha256:
        raise InputError(
            f"{folder / SAMPLES}: is missing or was changed; restore it, or repeat the fit "
            "command, which writes it again from the stored simulations."
        )
    return pd.read_csv(BytesIO(raw), dtype=float)


def write_samples(folder: Path, samples: pd.DataFrame) -> str:
    """Returns the file's checksum."""
    text = samples.to_csv(index=False, float_format="%.7g", lineterminator="\n")
    write_text(folder / SAMPLES, text)
    return hashlib.sha256(text.encode()).hexdigest()


def write_text(path: Path, text: str) -> None:
    with atomic_output(path, force=True) as draft:
        draft.write_bytes(text.encode())


def products(folder: Path, index: Index | None) -> list[Path]:
    """The files of a finished fit that exist."""
    best = (index.best or {}).values() if index else ["best.toml"]
    names = [SAMPLES, *best, *(f"{kind}.png" for kind in FIGURES)]
    return [folder / name for name in names if (folder / name).is_file()]


def best_names(conditions: Iterable[str]) -> dict[str, str]:
    """File names that differ on a file system that ignores case, too."""
    names: dict[str, str] = {}
    for condition in conditions:
        stem = "best-" + (re.sub(r"[^A-Za-z0-9]+", "_", condition).strip("_")[:80] or "condition")
        while f"{stem}.toml".lower() in map(str.lower, names.values()):
            stem += f"-{len(names) + 1}"
        names[condition] = f"{stem}.toml"
    return names


def run_file(settings: Mapping[str, Any], remark: str) -> str:
    """Dotted settings as TOML."""
    lines = [f"# {remark}"]
    for key, value in settings.items():
        lines.append(f"{'.'.join(map(toml_key, key.split('.')))} = {toml_value(value)}")
    return "\n".join(lines) + "\n"


def _digest(index: Index) -> str:
    return hashlib.sha256(json.dumps(index, sort_keys=True).encode()).hexdigest()
