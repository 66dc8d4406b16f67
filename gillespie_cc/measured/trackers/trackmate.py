"""TrackMate's XML file, and its tables of spots and edges."""

import csv
import re
from array import array
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from ...errors import InputError
from ..headers import CYCLE_ROLES, Choices, column_flag
from ..parsing.dialect import as_utf8
from ..parsing.input_file import InputFile
from ..parsing.limits import BYTES_PER_NUMBER, SizeCounter, check_rows
from ..parsing.numbers import NUMBER, Column
from ..parsing.sheets import Sheet, sheet_of_columns
from ..parsing.text import read_text
from ..parsing.xml_elements import root_element, visit_elements
from .graphs import standard_unit, tracks_of_graph
from .tracker import Tracker

_EDGE_ENDS = ("SPOT_SOURCE_ID", "SPOT_TARGET_ID")
_LENGTHS = re.compile("POSITION_[XYZ]|RADIUS|PERIMETER|ELLIPSE_(X0|Y0|MAJOR|MINOR)")
_POWERS = {"POSITION": "", "LENGTH": "", "AREA": "^2", "VOLUME": "^3"}  # of the unit of space
_TABLE_SUFFIXES = (".csv", ".tsv", ".txt")
_MAX_NEIGHBOURS = 2000  # at most this many files of a folder are examined


def _read(file: InputFile, choices: Choices) -> Sheet | None:
    if root_element(file) == "TrackMate":
        return _read_xml(file, choices)
    if file.path.is_dir():
        spots = _tables_in(file.path, "spots")
        if len(spots) > 1:
            raise InputError(
                f"{file.path}: holds {len(spots)} of TrackMate's tables of spots; name one, or "
                "name several and add --pool."
            )
        return _read_tables(spots[0], _other_table(spots[0], "edges"), choices) if spots else None
    kind = _table_kind(file)
    if kind == "edges":
        return _read_tables(_other_table(file.path, "spots"), file.path, choices)
    # A user who names the columns of tracks or cycles has a table that needs no edges.
    stands_alone = choices.keys() & {"cell_id", "divided", "generation", *CYCLE_ROLES}
    if kind == "spots" and (file.companion or not stands_alone):
        return _read_tables(file.path, file.companion or _other_table(file.path, "edges"), choices)
    return None


def _tracks(spots: Sheet, edges: Column, choices: Choices, hidden: Column | bool) -> Sheet:
    def numbers(header: str) -> Column:
        if header not in spots.headers:
            return np.full(len(spots.lines), np.nan)
        return spots.numbers(spots.headers.index(header))

    hidden = hidden | (numbers("VISIBILITY") == 0)
    if hidden.any():
        spots = spots.with_notes(
            f"Left out because TrackMate's filters hide them: {hidden.sum():,} spots."
        )
    # With a frame interval of 0, all spots have the same time.
    times = numbers("POSITION_T")
    time = "POSITION_T" if np.fmax.reduce(times) > np.fmin.reduce(times) else "FRAME"
    if time not in spots.headers:
        raise InputError(f"{spots.where}: its spots have no times; export them with their FRAME.")
    stated = zip(spots.headers, spots.units, strict=True)
    spots = spots._replace(units=["frames" if name == "FRAME" else unit for name, unit in stated])
    return tracks_of_graph(spots, numbers("ID"), edges, time, choices, ~hidden)


class _XmlModel:
    """What the XML file says of its spots and tracks, collected element by element."""

    def __init__(self, where: str) -> None:
        self.where, self.size = where, SizeCounter(where)
        self.space = self.time = ""
        self.dimensions: dict[str, str] = {}
        self.features: dict[str, array[float]] = {}
        self.lines = array("q")
        self.edges = array("d")  # for each edge its source, its target and its track
        self.track = np.nan
        self.shown_tracks: list[float] | None = None

    def visit(self, parent: str, name: str, attributes: dict[str, str], line: int) -> None:
        if (parent, name) == ("SpotsInFrame", "Spot"):
            self.add_spot(attributes, line)
        elif (parent, name) == ("Track", "Edge"):
            self.edges.extend([*(float(attributes[end]) for end in _EDGE_ENDS), self.track])
        elif (parent, name) == ("AllTracks", "Track"):
            self.track = float(attributes.get("TRACK_ID") or attributes["trackID"])
        elif name == "FilteredTracks":
            self.shown_tracks = []
        elif parent == "FilteredTracks" and self.shown_tracks is not None:
            self.shown_tracks.append(float(attributes.get("TRACK_ID") or attributes["trackID"]))
        elif (parent, name) == ("SpotFeatures", "Feature"):
            self.dimensions[attributes["feature"]] = attributes.get("dimension", "")
        elif name in ("Model", "ImageData"):
            self.space = self.space or attributes.get("spatialunits", "")
            self.time = self.time or attributes.get("timeunits", "")

    def add_spot(self, attributes: dict[str, str], line: int) -> None:
        check_rows(self.where, len(self.lines) + 1)
        attributes.pop("name", None)
        for feature in [feature for feature in attributes if feature not in self.features]:
            self.size.add(BYTES_PER_NUMBER * len(self.lines))
            self.features[feature] = array("d", [np.nan]) * len(self.lines)
        self.size.add(BYTES_PER_NUMBER * len(self.features))
        for feature, values in self.features.items():
            try:
                values.append(float(attributes.get(feature, "nan")))
            except ValueError:  # scripts may add features that are text
                values.append(np.nan)
        self.lines.append(line)

    def unit(self, feature: str) -> str:
        usual = {"POSITION_T": "TIME", "AREA": "AREA", "VOLUME": "VOLUME"}.get(feature, "")
        dimension = self.dimensions.get(feature, "LENGTH" if _LENGTHS.fullmatch(feature) else usual)
        if dimension in _POWERS and self.space.strip():
            return standard_unit(self.space + _POWERS[dimension])
        return standard_unit(self.time) if dimension == "TIME" else ""


def _read_xml(file: InputFile, choices: Choices) -> Sheet:
    model = _XmlModel(str(file.path))
    visit_elements(file, "TrackMate's XML", model.visit)
    if "ID" not in model.features:
        raise InputError(f"{file.path}: holds no spots; detect and track them, and save it again.")
    columns = {feature: np.array(values) for feature, values in model.features.items()}
    units = {feature: model.unit(feature) for feature in columns}
    spots = sheet_of_columns(model.where, columns, units)._replace(lines=np.array(model.lines))
    edges = np.array(model.edges).reshape(-1, 3)
    hidden = (
        edges[:0]
        if model.shown_tracks is None
        else edges[~np.isin(edges[:, 2], model.shown_tracks)]
    )
    return _tracks(spots, edges[:, :2], choices, np.isin(columns["ID"], hidden[:, :2]))


def _table_kind(file: InputFile) -> str:
    """Whether the file is a table of "spots" or of "edges"; otherwise ""."""
    first_line = re.split(rb"[\r\n]", file.head.replace(b"\0", b""), maxsplit=1)[0]
    headers = set(re.findall(r"\w+", first_line.decode("ascii", "ignore")))
    if headers >= set(_EDGE_ENDS):
        return "edges"
    is_spots = headers >= {"ID", "TRACK_ID"} and headers & {"POSITION_T", "POSITION_X"}
    return "spots" if is_spots else ""


def _tables_in(folder: Path, kind: str) -> list[Path]:
    tables = []
    try:
        paths = sorted(path for path in folder.iterdir() if path.suffix.lower() in _TABLE_SUFFIXES)
    except OSError:
        return []
    for path in paths[:_MAX_NEIGHBOURS]:
        try:
            if _table_kind(InputFile(path)) == kind:
                tables.append(path)
        except InputError:  # an unreadable file that the user did not name
            continue
    return tables


def _movie_name(path: Path) -> str:
    return re.sub(r"(all[ _-]?)?spots?|edges?|links?|[\W_]", "", path.stem.casefold())


def _other_table(path: Path, kind: str) -> Path:
    """The table of this kind beside `path`: the one of the same name, or else the only one."""
    tables = _tables_in(path.parent, kind)
    named = [other for other in tables if _movie_name(other) == _movie_name(path)]
    # TrackMate can also export all spots, whether in a track or not. Either table will do.
    if named:
        return min(named, key=lambda other: len(other.name))
    if len(tables) == 1 and len(_tables_in(path.parent, _table_kind(InputFile(path)))) <= 1:
        return tables[0]
    hint = f" If no track divides, {column_flag('cell_id', 'TRACK_ID')} reads it alone."
    raise InputError(
        f"{path}: is one of TrackMate's two tables, and its table of {kind} was not found beside "
        "it. The spots hold the sizes and the edges the divisions; give both files, or the XML "
        f"file.{hint if kind == 'edges' else ''}"
    )


def _companions(paths: Sequence[Path]) -> dict[Path, Path]:
    """The table of edges for each table of spots, where both are among `paths`."""
    kinds = {path: _table_kind(InputFile(path)) for path in paths}
    spots, edges = ([path for path in kinds if kinds[path] == kind] for kind in ("spots", "edges"))
    if len(spots) == len(edges) == 1 and not any(
        other != edges[0] and _movie_name(other) == _movie_name(spots[0]) != _movie_name(edges[0])
        for other in _tables_in(spots[0].parent, "edges")
    ):
        return {spots[0]: edges[0]}
    pairs = {}
    for path in spots:
        named = [other for other in edges if _movie_name(other) == _movie_name(path)]
        beside = [other for other in named if other.resolve().parent == path.resolve().parent]
        if len(beside or named) == 1:
            pairs[path] = (beside or named)[0]
    return pairs


def _read_table(path: Path, id_header: str) -> Sheet:
    """Since version 7, three more rows follow the header: names, short names and units."""
    data, notes = as_utf8(str(path), InputFile(path).read())
    header, *lines = data.split(b"\n", 4)
    separator = max(",;\t", key=header.decode().count)
    try:
        headers, *rows = csv.reader(map(bytes.decode, [header, *lines[:3]]), delimiter=separator)
        column = [text.strip() for text in headers].index(id_header)
    except (csv.Error, ValueError):
        raise InputError(f"{path}: its header is not TrackMate's; export it again.") from None
    units: dict[str, str] = {}
    for number, row in enumerate(rows):
        if len(row) <= column or NUMBER.fullmatch(row[column].strip()):
            break
        lines[number] = b""  # an empty line keeps the numbers of those below
        if not row[column].strip():
            units = dict(zip(map(str.strip, headers), map(standard_unit, row), strict=False))
    sheet = read_text(str(path), b"\n".join([header, *lines]), {"cell_id": [id_header]})
    if not len(sheet.lines):
        raise InputError(f"{path}: has a header and no rows; export it again after tracking.")
    return sheet._replace(units=[units.get(name, "") for name in sheet.headers]).with_notes(*notes)


def _read_tables(spots_path: Path, edges_path: Path, choices: Choices) -> Sheet:
    spots, edges = _read_table(spots_path, "ID"), _read_table(edges_path, _EDGE_ENDS[0])
    ends = np.column_stack([edges.numbers(edges.headers.index(end)) for end in _EDGE_ENDS])
    sheet = _tracks(spots.with_notes(f"The edges are from {edges_path}."), ends, choices, False)
    # Another movie may have spots with the same IDs, and a file may be cut off between two rows.
    ids = spots.numbers(spots.headers.index("ID"))
    tracks = spots.numbers(spots.headers.index("TRACK_ID"), warnings=[])
    order = np.argsort(ids)
    source, target = tracks[order[np.searchsorted(ids, ends, sorter=order)]].T
    in_tracks = tracks[tracks >= 0]
    if not np.array_equal(source, target, equal_nan=True):
        fault = "join spots of different tracks"
    elif len(ends) < len(in_tracks) - len(np.unique(in_tracks)):
        fault = "are too few to join the spots of each track"
    else:
        return sheet
    raise InputError(
        f"{edges_path}: its edges {fault} in {spots_path}; export both tables again, whole and "
        "from the same movie."
    )


TRACKMATE = Tracker(
    "TrackMate",
    read=_read,
    claims=lambda file: file.path.is_dir() and bool(_tables_in(file.path, "spots")),
    companions=_companions,
)
