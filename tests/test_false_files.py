"""Files that claim more than they hold, contradict themselves, or are far too long."""

import io
import json
import struct
import zipfile
import zlib
from fractions import Fraction

import numpy as np
import pytest
import scipy.io
import scipy.sparse
from support import ROOT, planned

from matpol2_homotopy import InputError, as_polynomial, load
from matpol2_homotopy.files.storage import checksum, from_json, to_json
from matpol2_homotopy.reading.matrices import read_matrix
from matpol2_homotopy.schemes.scheme import Scheme

HUGE = 100_000


def npy(shape, write=np.lib.format.write_array_header_1_0):
    write(file := io.BytesIO(), {"descr": "<f8", "fortran_order": False, "shape": shape})
    return file.getvalue() + bytes(64)


def npz(**members):
    with zipfile.ZipFile(file := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(f"{name}.npy", content)
    return file.getvalue()


def mat(value, compressed=False, **options):
    """With a false shape in place of 2×3."""
    scipy.io.savemat(file := io.BytesIO(), {"A": value}, **options)
    data = file.getvalue().replace(struct.pack("<2i", 2, 3), struct.pack("<2i", HUGE, HUGE), 1)
    packed = zlib.compress(data[128:])
    return data[:128] + struct.pack("<2I", 15, len(packed)) + packed if compressed else data


FALSE_HEADERS = {
    "npy": npy((HUGE, HUGE)),
    "npy 2": npy((HUGE, HUGE, HUGE, HUGE), np.lib.format.write_array_header_2_0),
    "npy, one short": npy((3, 3)),
    "npz": npz(A=npy((HUGE, HUGE))),
    "sparse npz": npz(format=npy(()), shape=npy((2,)), data=npy((HUGE**2,))),
    "mat": mat(np.ones((2, 3))),
    "compressed mat": mat(np.ones((2, 3)), compressed=True),
    "mat 4": mat(np.ones((2, 3)), format="4"),
    "cells": mat(np.ones((2, 3), object)),
    "sparse mat": mat(scipy.sparse.csc_array(np.ones((2, 3)))),
    "array": b"%%MatrixMarket matrix array real symmetric\n100000 100000\n1\n",
    "coordinate": b"%%MatrixMarket matrix coordinate pattern general\n9 9 10000000000\n1 1\n",
}


@pytest.mark.parametrize("kind", FALSE_HEADERS)
@pytest.mark.parametrize("read", [read_matrix, as_polynomial])
def test_a_header_that_claims_too_much_means_a_file_cut_short(kind, read, tmp_path):
    (tmp_path / "file").write_bytes(FALSE_HEADERS[kind])
    with pytest.raises(InputError, match="cut short"):
        read(tmp_path / "file")


@pytest.mark.parametrize("kind", [np.array, scipy.sparse.csc_array])
@pytest.mark.parametrize("code", [0, 8, 14, 127])
def test_an_unknown_type_in_a_mat_file_does_not_reach_scipy(kind, code, tmp_path):
    data = mat(kind(np.ones((2, 2)))).replace(
        struct.pack("<2I", 9, 32), struct.pack("<2I", code, 32)
    )
    (tmp_path / "file").write_bytes(data)
    with pytest.raises(InputError, match="unknown type"):
        read_matrix(tmp_path / "file")


def test_a_sparse_matrix_of_absurd_order_is_refused(tmp_path):
    scipy.sparse.save_npz(tmp_path / "a", scipy.sparse.coo_array(([1], ([0], [0])), (10**12,) * 2))
    with pytest.raises(InputError, match="the limit"):
        read_matrix(tmp_path / "a.npz")


def sealed(document):
    document = {key: value for key, value in document.items() if key != "sha256"}
    return json.dumps(document | {"sha256": checksum(document)})


def on_an_interval():
    return json.loads(to_json(planned("exp", 8, interval=(0, 1))))


@pytest.mark.parametrize("interval", [[0, 0.5], [-1, 2], None])
def test_two_intervals_that_differ_are_refused(interval):
    with pytest.raises(InputError, match="interval differs"):
        from_json(sealed(on_an_interval() | {"interval": interval}))


@pytest.mark.parametrize("miss", [1, Fraction(1, 10**40)])
def test_a_long_program_that_misses_is_refused_without_expansion(miss, monkeypatch):
    document = on_an_interval()
    steps = document["form"]["steps"]
    for k in range(1900):
        steps.append({"name": f"Z{k}", "addend": steps[-1]["name"]})
    series = document["polynomial"]["chebyshev"]
    series[3] = str(Fraction(series[3]) + miss)
    monkeypatch.delattr(Scheme, "digits_matched")
    with pytest.raises(InputError, match="does not expand"):
        from_json(sealed(document))


def test_a_graph_of_too_many_steps_is_refused(tmp_path):
    steps = (f"B{k + 1}=B{k}*A;" for k in range(10_000))
    lines = ['graph_coeff_type="Float64";', "B0=A*A;", *steps, "output1=B10000"]
    (tmp_path / "file").write_text("\n".join(lines))
    with pytest.raises(InputError, match="number of steps"):
        load(tmp_path / "file")


def with_one_field(value, new):
    """Copies of a JSON value, each with one field or key replaced. A list stands for its first."""
    yield new
    if isinstance(value, list) and value:
        yield from ([x, *value[1:]] for x in with_one_field(value[0], new))
    elif isinstance(value, dict):
        yield value | {str(new): 1}
        for key in value:
            yield from (value | {key: x} for x in with_one_field(value[key], new))


def refusal(read, source):
    try:
        read(source)
    except InputError as error:
        return str(error)
    return ""


@pytest.mark.parametrize("long", ["x " * 2500, 10**400], ids=["text", "number"])
def test_a_long_field_of_a_saved_file_is_shortened(long):
    plain = json.loads((ROOT / "tests" / "data" / "format-1-scheme.json").read_text())
    for document in plain, on_an_interval():
        changed = [x for x in with_one_field(document, long) if isinstance(x, dict)]
        assert 0 < max(len(refusal(from_json, sealed(x))) for x in changed) < 300


@pytest.mark.parametrize("read", [read_matrix, as_polynomial, load])
def test_a_long_field_of_a_text_is_shortened(read, tmp_path):
    layouts = [
        *("@", "1 2\n3 @", "1,2\n3,@", "1;2\n3;@", "1;2\n3;@,000", "1.5;2\n3;@,5", "1 2\n@ +3i"),
        *("[[1, 2], [3, @]]", '{"@": 1}', '["@"]', "1 + @*x", "a,@\n1,2\n3", "@,1\n@,2"),
        "%%MatrixMarket matrix @",
        "%%MatrixMarket matrix array real general\n@ 1",
        "%%MatrixMarket matrix array real general\n1 1\n@",
        'graph_coeff_type="Float64";\ncoeff1=@;\nB=@*A;',
    ]
    lengths = []
    for layout in layouts:
        for long in "x" * 5000, "1" * 5000, "1." * 2500:
            (tmp_path / "file").write_text(layout.replace("@", long))
            lengths.append(len(refusal(read, tmp_path / "file")))
    assert 0 < max(lengths) < 400
