import ast
from importlib.util import resolve_name

from helpers import REPOSITORY

LAYERS = [
    "errors",
    "progress",
    "curves",
    "scans",
    "systematics",
    "convolution",
    "analysis",
    "models",
    "storage",
    "reading",
    "sweep",
    "show",
    "api",
    "cli",
]
SOURCE = REPOSITORY / "src"


def imports():
    """Yield the layer of each file, and each module that it imports, also inside functions."""
    for path in SOURCE.glob("likefold/**/*.py"):
        parts = path.relative_to(SOURCE).with_suffix("").parts
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.ImportFrom):
                module = resolve_name("." * node.level + (node.module or ""), ".".join(parts[:-1]))
                yield from ((parts[1], f"{module}.{alias.name}") for alias in node.names)
            elif isinstance(node, ast.Import):
                yield from ((parts[1], alias.name) for alias in node.names)


def test_a_layer_imports_only_from_those_above_it():
    pairs = {(layer, module.split(".")[1]) for layer, module in imports() if module.startswith("likefold.")}
    pairs = {pair for pair in pairs if not any(name.startswith("__") for name in pair)}
    assert ("cli", "api") in pairs
    assert [pair for pair in pairs if LAYERS.index(pair[1]) > LAYERS.index(pair[0])] == []


def test_only_three_layers_use_the_libraries_for_files():
    assert {layer for layer, module in imports() if module.split(".")[0] in ("uproot", "yaml", "glob", "zipfile")} == {
        "storage",
        "reading",
        "sweep",
    }
