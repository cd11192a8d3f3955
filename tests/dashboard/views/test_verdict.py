import math

import pytest

from dashboard.address import read_query
from dashboard.cli import main
from dashboard.plans import CheckPlan, field_plan, limits
from dashboard.settings.gallery import GALLERY
from dashboard.views.trust import verdict
from spdecore import BlowUp, load
from spdecore.solving import seconds_with_formulas
from spdecore.stepping import Run
from spdecore.theory import theory

LONG = "k=1&f=1-.5u&g=0&T=100"


def check_of(query):
    plan = field_plan(read_query(query)[0])
    return CheckPlan(plan.problem, plan.run, plan.seed)


@pytest.mark.slow
@pytest.mark.parametrize("example", [name for name in GALLERY if not GALLERY[name].chaotic])
def test_the_gallery_opens_without_a_warning_or_a_note(example):
    found = check_of(f"example={example}").compute()
    assert (found.warning, found.notes, found.changes) == (False, [], {})


def test_the_front_that_ignites_asks_for_modes_and_not_for_steps():
    found = check_of("example=fisher-kpp&k=0.001&T=5").compute()
    assert (found.warning, found.changes) == (True, {"N": 128, "K": 128})
    assert found.line == "About 27\u00a0% off in space: N is too small."


def test_too_few_noise_modes_are_raised_before_N():
    found = check_of("K=1&g=1&f=0&decay=1").compute()
    assert (found.action, found.changes) == ("Raise K to 32", {"K": 32})


def test_the_steps_that_a_warning_asks_for_end_it():
    found = check_of(LONG).compute()
    assert (found.warning, list(found.changes)) == (True, ["M"])
    assert not check_of(f"{LONG}&M={found.changes['M']}").compute().warning


def test_steps_so_long_that_both_runs_give_zero_still_warn():
    found = check_of("k=1&f=1&g=0&T=100&M=1&N=256").compute()
    assert found.warning
    assert found.changes["M"] == 65536


@pytest.mark.parametrize(
    "query",
    [
        "example=heat&k=0.1&N=17&M=128&scheme=explicit",
        "k=0.0001&f=-u_x&M=256&boundary=periodic&g=1",
    ],
)
def test_an_unstable_run_asks_for_steps_and_never_for_modes(query):
    found = check_of(query).compute()
    assert (found.line, list(found.changes)) == ("Unstable: M is too small for this N.", ["M"])
    assert not any("Raise N" in note for note in found.notes)
    assert "Unstable" not in check_of(f"{query}&M={found.changes['M']}").compute().line


@pytest.mark.parametrize(("scheme", "warns"), [("etd", False), ("exponential", True)])
def test_longish_steps_warn_only_where_halving_them_moves_the_field(scheme, warns):
    found = check_of(f"k=1&f=8&g=0.1&initial=4x(1-x)&M=16&scheme={scheme}").compute()
    assert found.warning == warns
    assert "slowest mode" in found.notes[0]


def test_no_refinement_is_offered_for_a_solution_that_is_no_function():
    found = check_of("example=bump-2d&decay=0&g=1&N=8").compute()
    assert (found.warning, found.action) == (True, "")
    assert "no function" in found.line


def test_no_refinement_passes_the_pages_range():
    run, most = Run("rk", 256, 1024, 256, 256), {"N": 256, "K": 256, "M": 2048}
    assert verdict(run, {"time": 0, "space": 0.3}, [], most).action == ""
    found = verdict(run, {"time": math.inf, "space": 0}, [], most)
    assert (found.changes, "blows up" in found.line) == ({"M": 2048}, True)


def test_the_check_keeps_to_the_work_limit_and_says_what_it_left_out(monkeypatch):
    plan = check_of("N=32")
    own = seconds_with_formulas(plan.problem, [plan.run])
    monkeypatch.setenv(limits.WORK_SETTING, str(3 * own))
    assert "too large to check in space, under 0.1\u00a0% off in time" in plan.compute().line
    monkeypatch.setenv(limits.WORK_SETTING, str(own))
    assert plan.compute().line.startswith("Not checked")


def test_the_film_of_a_blow_up_ends_just_before_it_at_a_readable_height():
    plan = field_plan(read_query("f=u^2&g=0&initial=4sin(pi*x)")[0])
    with pytest.raises(BlowUp) as caught:
        plan.compute()
    animation = plan.view_before(caught.value.time, "numba")
    assert 0.9 * caught.value.time < animation.t[-1] < caught.value.time
    assert 20 < animation.curves.y.high < 200


def test_the_command_ends_with_the_verdict_and_the_flags_that_refine(capsys):
    assert main(["solve", f"?{LONG}"]) == 0
    *_, note, warning, _, last = capsys.readouterr().out.splitlines()
    assert note.startswith("Note: The steps are too long")
    assert warning.startswith("Warning: About 23 % off in time")
    assert "Refine with --M 65536, or ask for an accuracy" in last
    assert main(["solve"]) == 0
    quiet = "Check: At T, about 1 % off in space, under 0.1 % in time.\n"
    assert capsys.readouterr().out.endswith(quiet)


def test_an_inconsistent_scheme_is_a_warning_that_no_refinement_mends():
    found = check_of("example=geometric&N=4&scheme=own&own=Y").compute()
    assert (found.warning, found.changes) == (True, {})
    assert "not consistent" in found.notes[0]


def refined(query):
    changes = check_of(query).refine().changes
    return check_of(query + "".join(f"&{key}={value}" for key, value in changes.items()))


@pytest.mark.slow
@pytest.mark.parametrize(
    "query",
    [
        LONG,
        "N=4",
        "K=1&g=1&f=0",
        "k=1&g=0&f=exp(-(x/0.5)^2)&domain=-20,20&boundary=neumann&T=10&M=1024",
        "k=1&g=0&f=exp(-(x/0.2)^2)&domain=-20,20&boundary=neumann&T=10",
        "g=0&f=100(0.5<t<0.51)&initial=1&T=10&boundary=neumann&M=64",
        "example=heat&k=0.1&N=17&M=128&scheme=explicit",
    ],
)
def test_the_refine_button_ends_a_warning_at_once(query):
    before, after = check_of(query), refined(query)
    assert before.compute().search == "Refine to 1\u00a0%"
    assert not after.compute().warning
    assert after.run.N >= before.run.N
    assert after.run.M >= before.run.M


def test_the_refine_button_says_why_it_stops_and_a_single_step_remains():
    plan = check_of("example=white-noise&N=4")
    stopped = plan.refine()
    assert (stopped.changes, stopped.line) == ({}, "1\u00a0% is past this page's limits.")
    assert "needs at least N" in stopped.reason
    assert plan.compute().changes["N"] == 8
    assert check_of("example=kuramoto-sivashinsky").refine().line.startswith("Chaotic")


@pytest.mark.parametrize("noise", ["K=1", "decay=0.5", "noise=white", "noise=scalar"])
def test_without_noise_nothing_warns_about_the_noise(noise):
    plan = check_of(f"g=0&N=4&{noise}")
    assert theory(plan.problem).unmet_assumptions == ()
    found = plan.compute()
    assert (found.changes, "K" in found.line) == ({"N": 8}, False)


def test_scalar_noise_is_never_told_to_raise_K():
    assert list(check_of("noise=scalar&N=4").compute().changes) == ["N"]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("words", "N"),
    [([], 64), (["--N", "32"], 32), (["?N=32&tolerance=0.5"], 64), (["?N=48"], 48)],
)
def test_the_command_meets_a_tolerance_and_keeps_given_sizes(words, N, tmp_path, capsys):
    assert main(["solve", *words, "--tolerance", "0.01", "-o", str(tmp_path / "u.npz")]) == 0
    saved = load(tmp_path / "u.npz")
    assert (saved.N, saved.tolerance) == (N, 0.01)
    assert "for a tolerance of 0.01" in capsys.readouterr().out


def test_the_command_stops_with_the_reason(capsys):
    assert main(["solve", "--example", "kuramoto-sivashinsky", "--tolerance", "0.01"]) != 0
    assert "chaotic" in capsys.readouterr().err
