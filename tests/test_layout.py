"""The layout of the source tree. import-linter checks the imports: see pyproject.toml."""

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
