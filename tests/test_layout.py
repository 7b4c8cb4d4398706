"""A name has one meaning, and `help` gives it. `lint-imports` checks the layers."""

import inspect
import re
from collections import Counter

import pytest
from support import ROOT

import matpol2_homotopy


def test_no_two_classes_share_a_name():
    texts = (path.read_text("utf-8") for path in (ROOT / "matpol2_homotopy").rglob("*.py"))
    names = Counter(name for text in texts for name in re.findall(r"(?m)^class _?(\w+)", text))
    assert [name for name, count in names.items() if count > 1] == []


@pytest.mark.parametrize("name", matpol2_homotopy.__all__)
def test_help_explains_each_field(name):
    item = getattr(matpol2_homotopy, name)
    fields = inspect.get_annotations(item) if inspect.isclass(item) else {}
    section = inspect.getdoc(item).partition("Attributes\n----------\n")[2]
    listed = re.findall(r"(?m)^(\w.*) : ", section)
    assert set(fields) <= set(", ".join(listed).split(", "))
