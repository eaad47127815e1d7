"""Data flows one way, and so do imports."""

import ast
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
LAYERS = ["textfiles", "scenario", "city", "demand", "world", "engine", "report", "experiments", "cli"]


def imports_in(folder):
    files = list((ROOT / folder).rglob("*.py"))
    assert files
    nodes = [node for path in files for node in ast.walk(ast.parse(path.read_text(encoding="utf-8")))]
    plain = {alias.name for node in nodes if isinstance(node, ast.Import) for alias in node.names}
    return plain | {f"{node.module}.{a.name}" for node in nodes if isinstance(node, ast.ImportFrom) for a in node.names}


def test_pricing_imports_neither_the_simulator_nor_pandas():
    packages = {name.split(".")[0] for name in imports_in("pricing")}
    assert "numpy" in packages
    assert not packages & {"simulator", "pandas", "pyarrow"}


@pytest.mark.parametrize("layer", LAYERS[:-1])
def test_no_layer_imports_a_later_one(layer):
    later = tuple(f"simulator.{name}" for name in LAYERS[LAYERS.index(layer) + 1 :])
    assert not [name for name in imports_in(f"simulator/{layer}") if name.startswith(later)]
