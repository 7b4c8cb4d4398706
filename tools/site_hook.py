"""The MkDocs hook that lets the same Markdown serve the repository and the site.

The site's root is docs/. The hook adds the files outside it that the manual links to, and mends
the links that cross its border.
"""

import posixpath
import re
from pathlib import Path

from mkdocs.structure.files import File

ROOT = Path(__file__).parent.parent
OUTSIDE = ["README.md", "CONTRIBUTING.md", "CITATION.cff", "systems/*"]
RELATIVE_LINK = re.compile(r"(?<=\]\()[\w./-]+(?=[)#])")


def on_files(files, config):
    for path in sorted(path for pattern in OUTSIDE for path in ROOT.glob(pattern)):
        name = path.relative_to(ROOT).as_posix()
        files.append(File(name, str(ROOT), config.site_dir, config.use_directory_urls))


def on_page_markdown(markdown, page, config, files):
    folder = Path(page.file.abs_src_path).parent.relative_to(ROOT).as_posix()

    def on_site(link):
        target = posixpath.normpath(f"{folder}/{link[0]}").removeprefix("docs/")
        return posixpath.relpath(target, posixpath.dirname(page.file.src_uri) or ".")

    return RELATIVE_LINK.sub(on_site, markdown)
