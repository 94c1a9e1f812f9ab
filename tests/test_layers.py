import ast
from pathlib import Path

import retweet_core

PACKAGE = Path(retweet_core.__file__).parent
FILES = ["readers", "datasets"]
NUMERICS = [
    *("decay", "process", "model", "collapsed", "samplers", "selection"),
    *("diagnostics", "simulation", "forecasting", "studies"),
]
LAYERS = [
    "errors",
    "_display",
    "_files",
    "_runtime",
    "_vector_math",
    "capture",
    *FILES,
    *NUMERICS,
    "plots",
    "cli",
]


def imports():
    """Each pair of top-level modules of which the first imports the second."""
    for path in PACKAGE.rglob("*.py"):
        parts = path.relative_to(PACKAGE).with_suffix("").parts
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.ImportFrom) and node.level == len(parts):
                names = [node.module] if node.module else [alias.name for alias in node.names]
                yield from ((parts[0], name.split(".")[0]) for name in names if name[:2] != "__")


def test_imports_run_one_way_and_numerics_know_nothing_of_files():
    pairs = {pair for pair in imports() if pair[0] != "__main__"}
    assert ("samplers", "collapsed") in pairs
    assert [(a, b) for a, b in pairs if LAYERS.index(a) < LAYERS.index(b)] == []
    assert [(a, b) for a, b in pairs if a in NUMERICS and b in FILES] == []
