"""One word, one meaning. `lint-imports` checks the layers."""

import re
from collections import Counter

from support import ROOT


def test_no_two_classes_share_a_name():
    texts = (path.read_text("utf-8") for path in (ROOT / "matpol2_homotopy").rglob("*.py"))
    names = Counter(name for text in texts for name in re.findall(r"(?m)^class _?(\w+)", text))
    assert [name for name, count in names.items() if count > 1] == []
