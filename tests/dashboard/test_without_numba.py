"""The command and the page's tasks leave the steps to NumPy where Numba does not work."""

import os
import subprocess
import sys

from numpy.testing import assert_allclose

import spdecore as sc
from dashboard.cli import main

COMMANDS = ["solve --N 4 -o field.npz", "converge --vary time --N 2 --paths 2 -o study.csv"]
SCRIPT = f"""
from dashboard.cli import main
from dashboard.conversation import tasks
from dashboard.plans import field_plan, plot, plot_plan
from dashboard.settings import Settings

for command in {COMMANDS}:
    assert main(command.split()) == 0

settings = Settings.of("wang-gan-1")
list(tasks.WARM_UP.function(None))
assert list(tasks._view(field_plan(settings), None))
assert next(plot._batch(plot_plan(settings).experiment, range(2), None))
"""


def test_the_command_and_the_page_warn_once_and_give_the_same_numbers(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    environment = os.environ | {"NUMBA_DISABLE_JIT": "1"}
    done = subprocess.run(
        [sys.executable, "-W", "always::RuntimeWarning", "-c", SCRIPT],
        env=environment,
        capture_output=True,
        text=True,
        check=False,
    )
    assert done.returncode == 0, done.stderr
    assert done.stderr.count("NumPy takes the steps") == 1
    field, study = sc.load("field.npz"), sc.load("study.csv")
    for command in COMMANDS:
        assert main(command.split()) == 0
    assert_allclose(field.u, sc.load("field.npz").u, atol=1e-12)
    assert_allclose(study["rk"].error, sc.load("study.csv")["rk"].error, rtol=1e-8)
