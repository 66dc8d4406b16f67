"""Encoding and decoding the journal's records."""

import io

import numpy as np
import pytest

from gillespie_cc.batch.records import DamagedRecord, encode_record, read_record, read_record_lazily
from gillespie_cc.lineages import tasks


def restored(pieces, read=read_record):
    record = b"".join(pieces)
    return read(io.BytesIO(record), len(record))


def test_values_come_back_with_their_types():
    address = tasks.Address(*range(len(tasks.Address._fields)))
    value = {"a": [address, (1, "list", None), range(2, 5)], "b": (), "c": 2**70}
    assert repr(restored(encode_record(value))) == repr(value)


def test_arrays_of_records_keep_their_fields():
    dtype = np.dtype([("flag", "?"), ("counts", "i8", (3,))], align=True)
    cells = np.array([(True, [1, 2, 3]), (False, [4, 5, 6])], dtype)
    for array in (cells, cells[:0], cells["counts"].T):
        np.testing.assert_array_equal(restored(encode_record(array)), array, strict=True)


def test_slices_of_arrays_are_read_lazily():
    columns = {"text": np.array([b"a", b"bcd", b"ef"]), "value": np.arange(5) / 2}
    stored = restored(encode_record(columns), read_record_lazily)
    for name, values in columns.items():
        for rows in (slice(None), slice(1, 3), slice(2, 2), slice(2, 99)):
            np.testing.assert_array_equal(stored[name][rows], values[rows], strict=True)


def test_a_record_can_call_no_function(monkeypatch):
    record = encode_record(tasks.Address(*range(len(tasks.Address._fields))))
    monkeypatch.setattr(tasks, "Address", lambda **_: pytest.fail("it was called"))
    with pytest.raises(DamagedRecord):
        restored(record)
