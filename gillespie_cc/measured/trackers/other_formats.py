"""Formats that are recognised but not read, each with a way to convert it."""

import re
import zipfile

from ...errors import InputError
from ..headers import Choices
from ..parsing.hdf5 import top_level_names
from ..parsing.input_file import GZIP, InputFile
from ..parsing.matlab import is_mat, variable_names
from ..parsing.xml_elements import root_element
from ..parsing.zarr_arrays import is_zarr

Format = tuple[str, str]  # what the file is, and what to do

_CSV = "save a CSV file with the columns cell_id, parent_id, frame and length"
_IN_MATLAB = f"in MATLAB, {_CSV} with writetable"
_TRACK = "segment and track it first, as with DeLTA, SuperSegger or TrackMate, and give their file"
_IMAGE = ("an image or a movie", _TRACK)
_MASTODON = ("a Mastodon project", "export it as a MaMuT file, which is TrackMate's XML")
_MICROBEJ = ("a MicrobeJ file", f"from its table of results, {_CSV}")
_ILASTIK = ("an ilastik file", f"export the tracking with the CSV-Table plugin, and from it {_CSV}")
_NOT_LOADED = "which is never loaded because loading it can run code"

_BY_SIGNATURE = {
    (
        *(b"II*\0", b"MM\0*", b"II+\0", b"MM\0+"),  # TIFF, BigTIFF
        *(b"\x89PNG", b"\xff\xd8\xff", b"GIF87a", b"GIF89a"),  # PNG, JPEG, GIF
        *(b"\xda\xce\xbe\x0a", b"ZISRAWFILE", b"\x70\0\0\0"),  # Nikon, Zeiss, Leica
    ): _IMAGE,
    (b"\x93NUMPY",): ("a NumPy array", f"load it in Python, and {_CSV}"),
    (b"SQLite format 3\0",): ("an SQLite database, as of Ultrack or CellProfiler", _CSV),
    (b"\xac\xed\0\x05",): (f"a serialised Java object, {_NOT_LOADED}", f"in its program, {_CSV}"),
    (b"RDX2\n", b"RDX3\n", b"X\n\0\0\0"): ("a file of R", f"in R, {_CSV} with write.csv"),
    (b"CDF\x01", b"CDF\x02", b"CDF\x05"): ("netCDF-3, which DeLTA does not write", _CSV),
    (b"ARROW1", b"FEA1"): ("a Feather file", "load it with pandas, and give the DataFrame"),
}
_BY_MATLAB_VARIABLE = {
    ("schnitzcells",): ("a Schnitzcells lineage", f"{_IN_MATLAB}; its field P is the parent"),
    ("cellList", "cellListN"): (
        "a cell list of Oufti or MicrobeTracker",
        f"{_IN_MATLAB}; the last of a cell's ancestors is its parent",
    ),
    ("Experiment",): _MICROBEJ,
    ("frame",): ("a file of Morphometrics", _IN_MATLAB),
    ("CellA", "regs", "segs"): (
        "SuperSegger's file of one cell or frame",
        "give the clist.mat of its xy folder",
    ),
}
_BY_HDF5_NAMES = {
    ("objects", "tracks"): ("a btrack file", f"load it with btrack, and from its tracks {_CSV}"),
    ("ilastikVersion",): _ILASTIK,
    ("exported_data",): _ILASTIK,
    ("DataSet", "DataSetInfo"): ("an Imaris file", f"export its statistics, and from them {_CSV}"),
    ("s00", "t00000"): _IMAGE,  # BigDataViewer
    ("PYTABLES_FORMAT_VERSION",): (
        "a table of pandas or PyTables, which may hold pickles",
        "if you trust it, load it with pandas.read_hdf, and give the DataFrame",
    ),
    ("_NCProperties",): ("a netCDF file without DeLTA's cells", f"load it with xarray, and {_CSV}"),
}
_BY_XML_ROOT = {
    "Tracks": (
        "TrackMate's simplified export of tracks, which has no divisions",
        "give the XML file that its Save button writes",
    ),
    "sbml": ("an SBML model, and holds no cells", "simulate it with gillespie-cc run"),
    "root": ("XML, as of Icy or the Particle Tracking Challenge", _CSV),
    "OME": _IMAGE,
    "SpimData": _IMAGE,
}
_BY_SUFFIX = {".mastodon": _MASTODON, ".res": _MICROBEJ, ".ilp": _ILASTIK} | dict.fromkeys(
    (".avi", ".mp4", ".mov", ".bmp", ".dv", ".nd2", ".czi", ".lif", ".oib", ".vsi"), _IMAGE
)
_PICKLE = re.compile(rb"\x80[\x02-\x05]|(\([dl]p\d+\n|c[\w.]+\n\w+\n[(pq]|[}\]]q[\0\1])")
_OTHER_COMPRESSORS = (b"BZh91AY&SY", b"\xfd7zXZ", b"\x28\xb5\x2f\xfd")  # bz2, xz, zst


def is_other_container(file: InputFile) -> bool:
    """Whether a folder or an HDF5 file is known to be another program's."""
    return is_zarr(file.path) or _hdf5_format(file) is not None


def refuse_other_format(file: InputFile, choices: Choices) -> None:
    if recognised := _format_of(file, choices):
        description, remedy = recognised
        raise InputError(f"{file.path}: is {description}; {remedy}.")


def _format_of(file: InputFile, choices: Choices) -> Format | None:
    head = file.unpacked_head
    if file.path.is_dir():
        if is_zarr(file.path):
            return "a Zarr folder without the nodes of a GEFF graph", f"if it is a movie, {_TRACK}"
        return "a folder", "name a result or a table inside it"
    if _PICKLE.match(head):
        return _pickle_format(head)
    if is_mat(file):
        names = variable_names(file)
        known = (format for keys, format in _BY_MATLAB_VARIABLE.items() if names.intersection(keys))
        return next(known, ("a MAT-file of neither SuperSegger nor DeLTA 2", _IN_MATLAB))
    if (root := root_element(file)) is not None:
        return _BY_XML_ROOT.get(root, ("XML, but not TrackMate's", _CSV))
    for signatures, format in _BY_SIGNATURE.items():
        if head.startswith(signatures):
            return format
    if file.head.startswith((GZIP, *_OTHER_COMPRESSORS)):
        return "compressed", "unpack it, or in Python load it as a DataFrame"
    if re.match(rb'\s*(\[\s*)?\{\s*"', head):
        return "JSON", f"load it in Python, and give a DataFrame or {_CSV}"
    if not choices and re.match(rb"[^\r\n]*\bNUMBER_SPOTS\b[^\r\n]*\bNUMBER_SPLITS\b", head):
        return "TrackMate's table of whole tracks", "give its spots and edges, or its XML file"
    is_binary = b"\0" in head and not head.startswith((b"\xff\xfe", b"\xfe\xff"))
    by_suffix = _BY_SUFFIX.get(file.path.suffix.lower()) if is_binary else None
    return _hdf5_format(file) or by_suffix or _archive_format(file)


def _pickle_format(head: bytes) -> Format:
    """A pickle names the modules of its classes in plain text."""
    if b"delta.pipeline" in head or b"delta.utilities" in head:
        return (
            f"a pickle of DeLTA 2, {_NOT_LOADED}",
            "give the .mat file that DeLTA 2 saves beside it, or the .nc file of DeLTA 3",
        )
    if b"mm3" in head:
        return (
            f"a pickle of mm3, {_NOT_LOADED}",
            "if you trust it, load it in mm3 and save its cells as CSV, with a row per cell",
        )
    return (
        f"a Python pickle, {_NOT_LOADED}",
        f"if you trust it, load it in the program that wrote it, and {_CSV}",
    )


def _hdf5_format(file: InputFile) -> Format | None:
    names = top_level_names(file)
    return next((format for keys, format in _BY_HDF5_NAMES.items() if names >= set(keys)), None)


def _archive_format(file: InputFile) -> Format | None:
    """None for a workbook, which is a ZIP archive too, and for one that is damaged."""
    if not file.head.startswith(b"PK\x03\x04"):
        return None
    try:
        with zipfile.ZipFile(file.path) as archive:
            names = archive.namelist()
    except (zipfile.BadZipFile, OSError, ValueError, NotImplementedError):
        return None
    if "[Content_Types].xml" in names or "content.xml" in names:
        return None
    if "model.raw" in names:
        return _MASTODON
    if all(name.endswith(".npy") for name in names):
        return "an archive of NumPy arrays", f"load it in Python, and {_CSV}"
    if all(name.endswith(".roi") for name in names):
        return "a set of ImageJ's outlines, without links", "track the cells with TrackMate"
    return "a ZIP archive", "unpack it, and give the file or the GEFF folder inside"
