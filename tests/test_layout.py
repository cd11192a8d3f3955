"""The layout of the source tree. import-linter checks the imports: see pyproject.toml."""

import ast
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PACKAGES = ["spdecore", "dashboard"]


@pytest.mark.parametrize("package", PACKAGES)
def test_a_package_has_at_most_eight_loose_files(package):
    loose = [file.name for file in (ROOT / package).glob("[!.]*") if file.is_file()]
    assert len(loose) <= 8, loose


@pytest.mark.parametrize("package", PACKAGES)
def test_each_folder_of_tests_matches_a_subpackage(package):
    tested = {file.parent.name for file in (ROOT / "tests" / package).glob("*/test_*.py")}
    assert tested <= {init.parent.name for init in (ROOT / package).glob("*/__init__.py")}


@pytest.mark.parametrize("package", PACKAGES)
def test_the_manual_names_every_subpackage(package):
    manual = (ROOT / "docs/code.md").read_text("utf-8")
    names = [init.parent.name for init in (ROOT / package).glob("*/__init__.py")]
    assert [name for name in names if f"`{name}/`" not in manual] == []


def foreign_private_names(source):
    """The private names that some source imports, or reads from an object other than its own."""
    nodes = list(ast.walk(ast.parse(source)))
    own = {node.name for node in nodes if isinstance(node, ast.FunctionDef | ast.AsyncFunctionDef)}
    names = [node.name for node in nodes if isinstance(node, ast.alias)]
    for node in nodes:
        if isinstance(node, ast.Attribute) and ast.unparse(node.value) != "self":
            names.append(node.attr)
    return {name for name in names if name.startswith("_") and not name.endswith("_")} - own


def test_only_the_adapters_use_private_names_of_the_dashboards_dependencies():
    found = {}
    for path in (ROOT / "dashboard").rglob("*.py"):
        # os._exit is documented, despite its underscore.
        if names := foreign_private_names(path.read_text("utf-8")) - {"_exit"}:
            found[path] = names
    assert {path.parent.name for path in found} == {"adapters"}, found
