"""The web site: the README and the pages of docs/ as they are, with a reference from the docstrings and from click."""

import re
import shutil
from pathlib import Path

import likefold

project, release = "likefold", likefold.__version__
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon", "sphinx_click", "sphinx-mathjax-offline"]
root_doc = "README"
include_patterns = ["README.md", "docs/*.md", "docs/site/*.rst"]

# These make MyST read the Markdown as GitHub does.
myst_enable_extensions = ["dollarmath", "html_image"]
myst_fence_as_directive = ["math"]
myst_heading_anchors = 3
smartquotes = False

default_role = "py:obj"
autodoc_typehints = "none"
napoleon_use_ivar, napoleon_use_param = True, False

html_theme, html_title = "furo", f"likefold {release}"
html_show_copyright = html_copy_source = False
html_static_path, html_css_files = ["site.css"], ["site.css"]

REFERENCE = ["docs/site/python", "docs/site/commands"]


def with_site_parts(app, page, source):
    """Add what GitHub has no use for: the menu, in the order of the README's table, and the code of each example."""
    if page == root_doc:
        pages = re.findall(r"\]\((docs/\w+)\.md\)", source[0].partition("## Documentation")[2])
        source[0] += "\n".join(["", "```{toctree}", ":hidden:", *pages, *REFERENCE, "```"])
    source[0] = re.sub(
        r"(?m)^Source: \[.*\]\((.*)\)$", r"\g<0>\n\n```{literalinclude} \1\n:class: example\n```", source[0]
    )


def with_index(app, error):
    if error is None:
        shutil.copy(Path(app.outdir, "README.html"), Path(app.outdir, "index.html"))


def setup(app):
    app.connect("source-read", with_site_parts)
    app.connect("build-finished", with_index)
