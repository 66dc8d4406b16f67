import gzip
import json
import pickle
import random
import struct
import sys
import zipfile
import zlib

import h5py
import numpy as np
import pytest
from analysing import quietly
from tracker_files import (
    WRITERS,
    assert_movie,
    clist,
    delta_nc,
    geff,
    mat_5,
    mat_73,
    refusal,
    summary,
    track_list,
    trackmate_xml,
)

import gillespie_cc as gcc
from gillespie_cc.measured.parsing import limits


class CreatesFile:
    def __init__(self, path):
        self.path = path

    def __reduce__(self):
        return open, (str(self.path), "w")


@pytest.mark.parametrize(
    ("name", "contents", "words"),
    [
        ("p.pkl", pickle.dumps("delta.pipeline"), "pickle of DeLTA 2.*give the .mat"),
        ("p.pkl", pickle.dumps({"a": "mm3_helpers"}, 2), "pickle of mm3.*CSV"),
        ("p.gz", gzip.compress(pickle.dumps([1], 0), mtime=0), "Python pickle"),
        ("a.tif", b"II*\0\x08\0\0\0", "image.*track it first"),
        ("a.npy", b"\x93NUMPY\x01\0", "NumPy array"),
        ("a.res", b"\x01\0\x02", "MicrobeJ.*CSV"),
        ("a.xml", b'<?xml version="1.0"?><Tracks nTracks="1"/>', "simplified.*Save button"),
        ("a.xml", b'<?xml version="1.0"?><!-- <TrackMate> --><sbml level="3"/>', "SBML.*run"),
        ("a.json", b'{"1": {"parent": 0}}', "JSON"),
        ("tracks.csv", b"LABEL,NUMBER_SPOTS,NUMBER_SPLITS\nT,3,1", "whole tracks.*spots and edges"),
    ],
)
def test_known_formats_are_named(name, contents, words, table):
    with pytest.raises(gcc.InputError, match=words):
        gcc.load(table(contents, name))


@pytest.mark.parametrize("write", [mat_5, mat_73])
@pytest.mark.parametrize(
    ("variable", "words"),
    [("schnitzcells", "Schnitzcells"), ("cellList", "Oufti"), ("x", "neither SuperSegger")],
)
def test_other_mat_files_are_named(write, variable, words, tmp_path):
    message = refusal(write(tmp_path / "a.mat", {variable: np.ones((2, 2))}))
    assert words in message and "writetable" in message


@pytest.mark.parametrize(
    ("names", "words"), [(["objects", "tracks"], "btrack"), (["ilastikVersion"], "ilastik")]
)
def test_other_hdf5_files_are_named(names, words, tmp_path):
    with h5py.File(tmp_path / "a.h5", "w") as root:
        for name in names:
            root.create_group(name)
    assert words in refusal(tmp_path / "a.h5")


@pytest.mark.parametrize(("member", "words"), [("model.raw", "MaMuT"), ("a/.zattrs", "unpack it")])
def test_archives_are_named(member, words, tmp_path):
    with zipfile.ZipFile(tmp_path / "a.zip", "w") as archive:
        archive.writestr(member, "{}")
    assert words in refusal(tmp_path / "a.zip")


def test_stored_code_is_not_run(tmp_path, table):
    marker = tmp_path / "marker"
    payload = pickle.dumps(CreatesFile(marker))
    assert "never loaded" in refusal(table(payload, "clist.mat"))
    array = geff(tmp_path / "a.geff") / "nodes" / "ids"
    metadata = json.loads((array / ".zarray").read_text())
    (array / "0").write_bytes(payload)
    for codecs in (
        {"compressor": {"id": "pickle"}},
        {"compressor": None, "filters": [{"id": "pickle"}]},
    ):
        (array / ".zarray").write_text(json.dumps(metadata | codecs))
        assert '"pickle", which is refused' in refusal(tmp_path / "a.geff")
    assert not marker.exists()
    pickle.loads(payload).close()
    assert marker.exists()


def test_a_matlab_object_in_a_cell_list_is_skipped(tmp_path):
    from scipy.io.matlab import MatlabObject

    code = MatlabObject(np.array([("disp(1)",)], [("expr", object)]), "inline")
    assert_movie(summary(mat_5(tmp_path / "a.mat", {"clist": clist() | {"plot": code}})))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
@pytest.mark.parametrize(
    "declaration", ['[<!ENTITY a "b">]', '[<!ENTITY a SYSTEM "other.txt">]', 'SYSTEM "other.dtd"']
)
def test_xml_entities_are_refused(declaration, encoding, table):
    text = f'<?xml version="1.0"?><!DOCTYPE TrackMate {declaration}><TrackMate>&a;</TrackMate>'
    assert "XML entities" in refusal(table(text.encode(encoding), "a.xml"))


def test_links_to_other_files_are_not_followed(tmp_path):
    with h5py.File(delta_nc(tmp_path / "a.nc"), "r+") as root:
        root["roi01"] = h5py.ExternalLink(str(delta_nc(tmp_path / "b.nc")), "roi00")
    assert "links are not followed" in refusal(tmp_path / "a.nc")


@pytest.mark.parametrize("name", ["TrackMate", "clist 5"])
def test_a_file_past_the_limit(name, tmp_path):
    path = WRITERS[name](tmp_path)
    with path.open("r+b") as file:
        file.truncate(limits.MAX_BYTES + 1)
    assert "limit of 2 GB" in refusal(path)


def test_stated_sizes_past_the_limit(tmp_path, table):
    with h5py.File(delta_nc(tmp_path / "a.nc"), "r+") as root:
        del root["roi00/cell"]
        root.create_dataset("roi00/cell", (10**10,), "u2", chunks=(1000,), compression="gzip")
    assert "limit of 2 GB" in refusal(tmp_path / "a.nc")
    metadata = geff(tmp_path / "a.geff") / "nodes" / "ids" / ".zarray"
    metadata.write_text(json.dumps(json.loads(metadata.read_text()) | {"shape": [10**10]}))
    assert "limit of 2 GB" in refusal(tmp_path / "a.geff")
    assert "limit is 10,000,000" in refusal(
        track_list(tmp_path / "res_track.txt", "8 0 99999999 0")
    )


def test_the_limit_covers_compressed_contents(tmp_path, table, monkeypatch):
    monkeypatch.setattr(limits, "MAX_BYTES", 100_000)
    xml = trackmate_xml(tmp_path / "a.xml").read_bytes() + b" " * 200_000
    with zipfile.ZipFile(tmp_path / "a.xlsx", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("[Content_Types].xml", xml)
    large = clist() | {"data3D": np.zeros((7, 3, 2000))}
    for path in (
        table(gzip.compress(xml), "a.xml.gz"),
        mat_5(tmp_path / "a.mat", large),
        mat_73(tmp_path / "b.mat", large),
        tmp_path / "a.xlsx",
    ):
        assert path.stat().st_size < 100_000 and "exceed the limit" in refusal(path)


def test_gzip_that_expands_too_far(table):
    data = gzip.compress(b'<?xml version="1.0"?><TrackMate>') + gzip.compress(b" " * 10**6) * 3000
    assert "100 times its size" in refusal(table(data, "a.xml.gz"))


def test_the_images_of_delta_2_do_not_count_as_numbers(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "MAX_BYTES", 100_000)
    assert_movie(summary(WRITERS["DeLTA 2"](tmp_path)))


@pytest.mark.parametrize("codec", ["zlib", "zstd", "blosc"])
def test_a_chunk_that_is_larger_than_it_says(codec, tmp_path):
    numcodecs = pytest.importorskip("numcodecs")
    path = geff(tmp_path / "a.geff", compressors={"id": codec})
    assert_movie(summary(path))
    (path / "nodes/ids/0").write_bytes(numcodecs.get_codec({"id": codec}).encode(bytes(10**6)))
    message = refusal(path)
    assert "damaged" in message and "reshape" not in message  # refused before it is decoded


def test_a_mat_variable_that_is_larger_than_it_says(tmp_path):
    path = mat_5(tmp_path / "a.mat", clist())
    data = path.read_bytes()
    (length,) = struct.unpack_from("<I", data, 132)
    longer = zlib.compress(zlib.decompress(data[136 : 136 + length]) + bytes(10**6))
    path.write_bytes(data[:132] + struct.pack("<I", len(longer)) + longer + data[136 + length :])
    assert "length that it states" in refusal(path)


def test_geff_names_its_extra(tmp_path, monkeypatch):
    path = geff(tmp_path / "a.geff")
    monkeypatch.setitem(sys.modules, "zarr", None)
    assert 'pip install ".[trackers]"' in refusal(path)


@pytest.mark.parametrize(
    "name", ["clist 5", "clist 7.3", "DeLTA", "DeLTA 2", "TrackMate", "GEFF 3"]
)
def test_a_file_that_is_cut_off(name, tmp_path):
    path = WRITERS[name](tmp_path)
    file = path / "edges/ids/c/0/0" if path.is_dir() else path
    data = file.read_bytes()
    for share in (0.3, 0.6, 0.99):
        file.write_bytes(data[: int(share * len(data))])
        assert "damaged or incomplete" in refusal(path)


@pytest.mark.parametrize(
    ("line", "fault"),
    [("8 11", "line 8 does not have four"), ("7 1 2 0", "repeats"), ("8 5 4 0", "ends before")],
)
def test_a_faulty_track_list(line, fault, tmp_path):
    assert fault in refusal(track_list(tmp_path / "res_track.txt", line))


@pytest.mark.parametrize("name", ["clist 5, uncompressed", "TrackMate"])
def test_changed_bytes_give_cells_or_an_input_error(name, tmp_path):
    path, generator, refused = WRITERS[name](tmp_path), random.Random(1), 0
    data = path.read_bytes()
    for _ in range(60):
        changed = bytearray(data)
        for _ in range(3):
            changed[generator.randrange(len(data))] = generator.randrange(256)
        path.write_bytes(changed)
        try:
            quietly(lambda: len(gcc.load(path)))
        except gcc.InputError:
            refused += 1
    assert refused
