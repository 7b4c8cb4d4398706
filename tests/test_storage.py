import json
import os

import pytest
import scipy.io
from support import ROOT, planned, solved

from matpol2_homotopy import InputError, load, save
from matpol2_homotopy.base.atomic import write_file
from matpol2_homotopy.files.storage import checksum, to_json

ITEMS = {
    "result": lambda: solved("exp", 18),
    "no scheme": lambda: solved("(1+x)^18"),
    "multiple root": lambda: solved("x^12"),
    "complex": lambda: solved("exp(i*x)", 12),
    "irrational": lambda: solved("exp_euler", 12),
    "plan": lambda: planned("sin", 17, radius=2),
    "single": lambda: planned("cos_sqrt", 16, precision="single"),
}


@pytest.mark.parametrize("kind", ITEMS)
def test_nothing_is_lost(kind, tmp_path):
    item = ITEMS[kind]()
    save(item, tmp_path / "file")
    again = load(tmp_path / "file")
    assert again == item
    assert to_json(again) == (tmp_path / "file").read_text()


@pytest.mark.parametrize(("name", "products"), [("result", 4), ("scheme", 5)])
def test_files_of_format_1_still_open(name, products):
    item = load(ROOT / "tests" / "data" / f"format-1-{name}.json")
    assert item.products == products
    assert getattr(item, "best", item)([[0.125]])[0, 0] == pytest.approx(1.1331484530668263, 1e-15)


def test_a_new_layout_or_encoding_is_no_edit(tmp_path):
    text = json.dumps(json.loads(to_json(planned("exp", 8))), sort_keys=True).replace("1.0,", "1,")
    (tmp_path / "file").write_text(text, encoding="utf-16")
    assert load(tmp_path / "file") == planned("exp", 8)


@pytest.mark.parametrize(
    ("change", "seal", "cause"),
    [
        ({"format": 5}, False, "newer"),
        ({"format": "x"}, False, "format field"),
        ({"growth": 0.5}, False, "edited"),
        ({"coefficients": ["1"] * 9}, False, "edited"),
        ({"coefficients": ["1"] * 9}, True, "does not expand"),
        ({"coefficients": ["1"] * 8}, True, "wrong number"),
        ({"coefficients": ["1e+999999999"] * 9}, True, "not a number"),
        ({"coefficients": [None] * 9}, True, "damaged"),
        ({"form": {"kind": "6s", "s": 10**9, "variant": 1}}, True, "whole number"),
        ({"polynomial": {}}, True, "is missing"),
    ],
)
def test_a_changed_file_is_refused_with_its_cause(tmp_path, change, seal, cause):
    document = json.loads(to_json(planned("exp", 8))) | change
    if seal:
        del document["sha256"]
        document["sha256"] = checksum(document)
    (tmp_path / "file").write_text(json.dumps(document))
    with pytest.raises(InputError, match=cause):
        load(tmp_path / "file")


@pytest.mark.parametrize(
    "content",
    [b"", b"{", b"[1, 2]", b"[" * 10**5, b"\x00\x01", to_json(planned("3"))[:-40].encode()],
    ids=range(6),
)
def test_a_damaged_file_is_refused(tmp_path, content):
    (tmp_path / "file").write_bytes(content)
    with pytest.raises(InputError, match=r"damaged|not a scheme file|not text|no format"):
        load(tmp_path / "file")


def test_a_mat_file_without_a_scheme_is_refused(tmp_path):
    scipy.io.savemat(tmp_path / "a.mat", {"s": 2})
    with pytest.raises(InputError, match="c_double"):
        load(tmp_path / "a.mat")


def test_a_failed_write_keeps_the_old_file_and_leaves_no_other(tmp_path, monkeypatch):
    def full(_):
        raise OSError(28, "No space left on device")

    write_file(tmp_path / "file", "old")
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(InputError, match="No space left"):
        write_file(tmp_path / "file", "new")
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]
