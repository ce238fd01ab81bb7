"""The web site: the README and the pages of docs/ as they are, with a reference from the docstrings and from click."""

import re
import shutil
from pathlib import Path

import likefold

project, release = "likefold", likefold.__version__
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon", "sphinx_click", "sphinx-mathjax-offline"]
root_doc = "README"
include_patterns = ["README.md", "docs/*.md"]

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

REFERENCE = {"docs/api": "python.rst", "docs/cli": "commands.rst"}


def with_site_parts(app, page, source):
    """Add what GitHub has no use for: the menu, as in the README's table, the reference, and each example's code."""
    if page == root_doc:
        for part, links in re.findall(r"(?m)^\| (.*?) \| (\[.*)", source[0].partition("## Documentation")[2]):
            pages = re.findall(r"\]\((docs/\w+)\.md\)", links)
            source[0] += "\n".join(["", "```{toctree}", ":hidden:", f":caption: {part}", *pages, "```", ""])
    if page in REFERENCE:
        for title, text in re.findall(
            r"(?s)([^\n]+)\n---+\n(.*?)(?=[^\n]+\n---|$)", Path(app.confdir, REFERENCE[page]).read_text()
        ):
            source[0] += f"\n## {title}\n\n```{{eval-rst}}\n{text}\n```\n"
    source[0] = re.sub(
        r"(?m)^Source: \[.*\]\((.*)\)$", r"\g<0>\n\n```{literalinclude} \1\n:class: example\n```", source[0]
    )


def with_index(app, error):
    if error is None:
        shutil.copy(Path(app.outdir, "README.html"), Path(app.outdir, "index.html"))


def setup(app):
    app.connect("source-read", with_site_parts)
    app.connect("build-finished", with_index)
