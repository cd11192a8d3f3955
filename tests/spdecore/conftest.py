import os
import subprocess
import sys
import textwrap
from pathlib import Path

import pytest

import spdecore as sc


@pytest.fixture(scope="session")
def data():
    return Path(__file__).parent / "data"


@pytest.fixture(scope="session")
def example():
    """The paper's Example 1."""
    return sc.examples["wang-gan-1"]


@pytest.fixture(scope="session")
def python():
    """Runs code in a fresh interpreter, with some environment variables, and returns its output."""

    def run(code, **settings):
        done = subprocess.run(
            [sys.executable, "-c", textwrap.dedent(code)],
            env=os.environ | {name: str(value) for name, value in settings.items()},
            capture_output=True,
            text=True,
            check=False,
        )
        assert done.returncode == 0, done.stderr
        return done.stdout.strip()

    return run
