"""Programs that are known by their headers, and what their tables leave unsaid."""

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

from . import bacmman, cell_acdc
from .headers import bare
from .sheets import Sheet


class Tracker(NamedTuple):
    """Headers are spelled here as `bare` gives them."""

    name: str = ""
    signature: tuple[str, ...] = ()
    roles: Mapping[str, Sequence[str]] = {}  # in order of preference
    units: Mapping[str, str] = {}
    prepare: Callable[[Sheet], Sheet] | None = None
    per_origin: bool = False


TRACKERS = (
    Tracker(
        "mm3",
        ("fov", "peak", "birthlabel", "sb"),
        units={"sb": "µm", "sd": "µm", "delta": "µm", "tau": "min"},
    ),
    Tracker(
        "SuperSegger",
        ("cellid", "longaxisbirth", "longaxisdeath"),
        {
            "birth_size": ("longaxisbirth", "volumebirth", "areabirth"),
            "division_size": ("longaxisdeath", "volumedivision", "volumedeath", "areadeath"),
            "generation_time": ("cellage",),
        },
        {"longaxisbirth": "px", "longaxisdeath": "px"},
    ),
    Tracker("DeLTA", ("idcell", "idpar", "frames")),
    Tracker("MoMA", ("id", "pid", "frame", "cellheight"), units={"cellheight": "px"}),
    Tracker(
        "BACMMAN",
        ("position", "positionidx", "indices", "frame"),
        {
            "cell_id": (bare(bacmman.TRACK),),
            "parent_id": (bare(bacmman.MOTHER),),
            "group": ("position", bare(bacmman.CHANNEL)),
            "size": ("spinelength", "length", "feretmax", "maxlength", "size"),
        },
        prepare=bacmman.with_tracks,
    ),
    Tracker(
        "MiDAP",
        ("frame", "trackid", "trackidmother"),
        {"cell_id": ("trackid",), "parent_id": ("trackidmother",), "time": ("frame",)},
        {"majoraxislength": "px"},
    ),
    Tracker(
        "Cell-ACDC",
        ("framei", "cellid", "parentidtree"),
        {
            "cell_id": (bare(cell_acdc.TRACK), "cellid"),
            "parent_id": ("parentidtree",),
            "group": ("experimentfolderpath", "experimentfoldername", "positionn"),
        },
        {"majoraxislength": "px"},
        prepare=cell_acdc.with_tracks,
    ),
    Tracker("RealTrace", ("laneid", "id", "parentid", "time", "length")),
    # Witz et al. (2019) state no units.
    Tracker(
        "",
        ("li", "liprev", "dlambdaif", "lambdainv"),
        units=dict.fromkeys(("li", "liprev", "lb", "dl"), "µm"),
        per_origin=True,
    ),
)


def recognise(sheet: Sheet) -> tuple[Tracker, Sheet]:
    """The program, and the sheet with what that program implies."""
    names = [bare(header) for header in sheet.headers]
    tracker = next((one for one in TRACKERS if set(one.signature) <= set(names)), Tracker())
    units = [
        unit or tracker.units.get(name, "frames" if name.startswith("frame") else "")
        for name, unit in zip(names, sheet.units, strict=True)
    ]
    sheet = sheet._replace(units=units)
    return tracker, tracker.prepare(sheet) if tracker.prepare else sheet
