import ast
from graphlib import TopologicalSorter
from importlib.util import resolve_name

import pytest
from helpers import REPOSITORY

BASE = {"errors", "leftovers", "progress", "curves", "settings"}
SMEARING = BASE | {"sampling", "scans", "systematics", "convolution"}
RESULTS = SMEARING | {"smearing", "models", "fitting"}
MAY_IMPORT = {
    "errors": set(),
    "leftovers": {"errors"},
    "progress": set(),
    "curves": {"errors"},
    "settings": {"errors", "curves"},
    "sampling": BASE,
    "scans": BASE,
    "systematics": BASE | {"scans"},
    "convolution": BASE | {"scans", "systematics"},
    "smearing": SMEARING,
    "models": BASE,
    "fitting": BASE | {"sampling", "scans", "models"},
    "results": RESULTS,
    "storage": RESULTS | {"results"},
    "reading": RESULTS | {"results", "storage"},
    "sweep": RESULTS | {"results", "storage", "reading"},
    "show": RESULTS | {"results"},
    "tables": RESULTS | {"results", "storage", "show"},
    "api": RESULTS | {"results", "storage", "reading", "sweep", "show", "tables"},
    "cli": RESULTS | {"results", "storage", "reading", "sweep", "show", "tables", "api"},
}
SOURCE = REPOSITORY / "src"
FILES = {
    ".".join(path.relative_to(SOURCE).with_suffix("").parts).removesuffix(".__init__"): path
    for path in SOURCE.glob("likefold/**/*.py")
}


def imports(name):
    """Yield each module that a file imports, also inside functions and for type checking."""
    package = ".".join(FILES[name].relative_to(SOURCE).parts[:-1])
    for node in ast.walk(ast.parse(FILES[name].read_text(encoding="utf-8"))):
        if isinstance(node, ast.ImportFrom):
            module = resolve_name("." * node.level + (node.module or ""), package)
            yield from (f"{module}.{one.name}" if f"{module}.{one.name}" in FILES else module for one in node.names)
        elif isinstance(node, ast.Import):
            yield from (one.name for one in node.names)


GRAPH = {name: set(imports(name)) for name in FILES if name not in ("likefold", "likefold.__main__")}
OWN = {name: {one for one in used if one.startswith("likefold.")} for name, used in GRAPH.items()}


def layer(name):
    return name.split(".")[1]


def test_a_layer_imports_only_what_it_may():
    assert "likefold.api" in OWN["likefold.cli.smear"]
    wrong = [(a, b) for a, used in OWN.items() for b in used if layer(b) not in {layer(a), *MAY_IMPORT[layer(a)]}]
    assert wrong == []


def test_no_files_import_each_other():
    assert len(list(TopologicalSorter(OWN).static_order())) == len(OWN)


@pytest.mark.parametrize(
    ("part", "apart"), [("formats", "scans"), ("formats", "models"), ("scans", "models"), ("models", "scans")]
)
def test_scans_and_models_are_read_apart(part, apart):
    used = {one for name in OWN if name.startswith(f"likefold.reading.{part}") for one in OWN[name]}
    assert used
    assert [one for one in used if one.startswith(f"likefold.reading.{apart}")] == []


def test_readers_fit_nothing():
    """They describe a model. The one fit in `exported` only chooses the points at which an export is compared."""
    fitters = {"likefold.fitting.fitted", "likefold.fitting.postfit", "likefold.results.solve"}
    readers = {name for name, used in OWN.items() if layer(name) == "reading" and used & fitters}
    assert readers == {"likefold.reading.models.roofit.exported"}


def test_only_three_layers_use_the_libraries_for_files():
    libraries = {"uproot", "yaml", "glob", "zipfile"}
    assert {layer(name) for name, used in GRAPH.items() if used & libraries} == {"storage", "reading", "sweep"}
