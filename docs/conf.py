"""Builds the manual as a site: sphinx-build -EW -c docs . build/site, from the repository's root.

The root is the source, so that the pages' relative links work both here and on GitHub.
"""

import re
import shutil
from pathlib import Path
from typing import Any

from sphinx.application import Sphinx
from sphinx.util import logging

import accessmfs

project = "accessmfs"
release = accessmfs.__version__
html_show_copyright = html_copy_source = False
html_theme = "furo"

root_doc = "docs/index"
include_patterns = ["README.md", "CONTRIBUTING.md", "docs/*.md", "docs/*.rst"]
extensions = ["myst_parser", "numpydoc", "sphinx.ext.autodoc"]
myst_heading_anchors = 4  # the same anchors as GitHub's
myst_enable_extensions = ["attrs_inline"]
smartquotes = False
default_role = "literal"
autodoc_default_options = {"members": True, "member-order": "bysource"}
autodoc_typehints = "none"  # the docstrings give the types
autodoc_inherit_docstrings = False
numpydoc_show_class_members = False


def link_to_results(app: Sphinx, page: str, source: list[str]) -> None:
    """Check links into results/, and point them at the site's copy. MyST would drop the anchor."""

    def checked(link: re.Match[str]) -> str:
        path, anchor = Path(app.srcdir, page).parent / link["file"], link["anchor"]
        if not path.is_file() or (anchor and f'id="{anchor}"' not in path.read_text("utf-8")):
            logging.getLogger(__name__).warning(f"broken link {link[0][1:]}", location=page)
        return link[0] if path.suffix == ".png" else link[0] + "{.external}"

    pattern = r"\]\((?P<file>(\.\./)?results/[^)#]*)#?(?P<anchor>[^)]*)\)"
    source[0] = re.sub(pattern, checked, source[0])


def escape_shapes(app: Sphinx, what: str, name: str, obj: Any, options: Any, lines: list) -> None:
    """In a type such as `of shape (n_iter_,)`, reStructuredText would take n_iter_ for a link."""
    for number, line in enumerate(lines):
        if typed := re.fullmatch(r"(\w[\w, ]* : )([^`]*)", line):
            lines[number] = typed[1] + re.sub(r"_\b", r"\\_", typed[2])


def skip_routing(app: Sphinx, what: str, name: str, *_: Any) -> bool | None:
    """scikit-learn adds these methods, whose docstrings link into its own manual."""
    return True if re.fullmatch(r"set_\w+_request", name) else None


def finish_site(app: Sphinx, error: Any) -> None:
    site = Path(app.outdir)
    shutil.copytree(Path(app.srcdir, "results"), site / "results", dirs_exist_ok=True)
    (site / "index.html").write_text('<meta http-equiv="refresh" content="0; url=README.html">')


def setup(app: Sphinx) -> None:
    app.connect("source-read", link_to_results)
    app.connect("autodoc-process-docstring", escape_shapes, priority=400)  # before numpydoc
    app.connect("autodoc-skip-member", skip_routing)
    app.connect("build-finished", finish_site)
