"""The documentation's commands, snippets and links are true."""

import doctest
import inspect
import io
import re
import shlex
import sys

import pytest
from support import ROOT

import matpol2_homotopy

PAGES = sorted([*ROOT.glob("*.md"), *ROOT.glob("systems/*.md"), *ROOT.glob("docs/**/*.md")])
BLOCK = re.compile(r"^```(console|python)\n(.*?)^```", re.MULTILINE | re.DOTALL)


def page_name(page):
    return str(page.relative_to(ROOT))


@pytest.mark.parametrize(
    "page", [p for p in PAGES if BLOCK.search(p.read_text("utf-8"))], ids=page_name
)
def test_blocks_run_and_print_what_they_show(page, cli, monkeypatch):
    monkeypatch.setenv("MATPOL2_PHCPACK", "none")
    names = {}
    for language, text in BLOCK.findall(page.read_text("utf-8")):
        if language == "python":
            exec(text, names)
            continue
        for command, shown in re.findall(r"^\$ (.*)\n((?:[^$].*\n)*)", text, re.MULTILINE):
            words = shlex.split(command)
            if words[0] == "echo":
                monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(words[1].encode())))
            code, output, complaint = cli(*words[words.index("matpol2") + 1 :])
            assert (code, complaint) == (0, ""), command
            assert doctest.OutputChecker().check_output(shown, output, doctest.ELLIPSIS), output


@pytest.mark.parametrize("page", PAGES, ids=page_name)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h).replace(" ", "-").lower() for h in headings]


@pytest.mark.parametrize("name", matpol2_homotopy.__all__)
def test_a_public_name_is_listed_and_explains_itself(name):
    item = getattr(matpol2_homotopy, name)
    reference = "".join(page.read_text("utf-8") for page in ROOT.glob("docs/reference/*.md"))
    assert f"::: matpol2_homotopy.{name}\n" in reference
    needed = ["Parameters", "Examples"] if inspect.isfunction(item) else ["Examples"]
    assert all(f"{heading}\n---" in inspect.getdoc(item) for heading in needed)
    if inspect.isclass(item):
        members = (member for key, member in vars(item).items() if not key.startswith("_"))
        is_field = inspect.ismemberdescriptor  # which the class's own docstring explains
        assert all(x.__doc__ for x in members if hasattr(x, "__get__") and not is_field(x))
