"""`spde expect`."""

import pytest

import spdecore as sc
from dashboard.cli import expect, main


@pytest.mark.slow
def test_it_prints_the_librarys_estimate_and_draws_it(capsys, tmp_path):
    flags = "expect --k 0.05 --observable x*u --tolerance 0.02 --seed 3 --scheme euler -o"
    assert main([*flags.split(), str(tmp_path / "levels.svg")]) == 0
    problem = sc.Problem(**vars(sc.examples["wang-gan-1"]) | {"k": 0.05})
    assert repr(sc.expectation(problem, "x*u", 0.02, 3, scheme="euler")) in capsys.readouterr().out
    assert "<svg" in (tmp_path / "levels.svg").read_text("utf-8")


def test_a_tolerance_out_of_reach_names_its_cost_and_the_flag(capsys):
    assert main(["expect", "--tolerance", "1e-7"]) == 2
    told = capsys.readouterr().err
    assert "normal variables" in told
    assert "--max-seconds" in told


def test_ctrl_c_prints_the_estimate_so_far(capsys, monkeypatch):
    def interrupted(state, progress, executor):
        progress(state.after(state.pending[0].sample()).estimate())
        raise KeyboardInterrupt

    monkeypatch.setattr(expect.Multilevel, "finish", interrupted)
    assert main(["expect"]) == 130
    assert "short of the tolerance" in capsys.readouterr().out
