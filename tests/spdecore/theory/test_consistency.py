"""`solve` and `expectation` say when a scheme misses the equation, and only then."""

from dataclasses import replace

import pytest

import spdecore as sc
from spdecore.theory import SchemeDoubt, inconsistency, theory

SCALAR = sc.Noise.scalar()
GEOMETRIC = sc.Problem(0, g="u", initial=1, noise=SCALAR, boundary="periodic")
HEUN = "Z = Y + g(Y) dW; exp(h A) (Y + h f(Y) + (g(Y) + g(Z)) dW/2)"
EXPLICIT = "Y + h f(Y) + g(Y) dW"
TEXTBOOK_MILSTEIN = "exp(h A) (Y + h f(Y) + g(Y) dW + 0.5 dg(Y) g(Y) (dW^2 - h))"
WRIGHT_FISHER = sc.Problem(0.1, f="0.5 - u", g="sqrt(abs(u (1 - u)))", initial=1, noise=SCALAR)


def notes_of(problem, scheme, **sizes):
    solution = sc.solve(problem, scheme, **{"N": 4, "M": 64, **sizes}, backend="numpy")
    return [note for note in solution.notes if note.kind in list(SchemeDoubt)]


def test_solve_says_that_heun_misses_itos_integral():
    solution = sc.solve(GEOMETRIC, sc.Scheme(HEUN, "Heun"), N=1, M=2, backend="numpy")
    assert solution.notes[0].kind == SchemeDoubt.INCONSISTENT
    assert "Heun is not consistent" in repr(solution)


def test_expectation_says_so_first_and_has_no_note_on_a_consistent_scheme():
    problem = replace(GEOMETRIC, g="0.3 u")
    heun, explicit = (
        sc.expectation(problem, "u", 0.05, scheme=sc.Scheme(text), backend="numpy")
        for text in (HEUN, EXPLICIT)
    )
    assert "Stratonovich" in heun.notes[0]
    assert not [note for note in explicit.notes if "consistent" in note]


def test_a_scheme_without_A_is_told_that_A_holds_a_part_of_f():
    problem = sc.Problem(k=0, f="u_xx", initial="sin(pi x)", T=0.1)
    (note,) = notes_of(problem, sc.Scheme(EXPLICIT))
    assert "A holds the linear, even derivatives of f" in note
    assert not notes_of(problem, sc.Scheme(f"{EXPLICIT} + h A Y"))


def test_a_scheme_with_the_right_distribution_gets_only_a_remark():
    (note,) = notes_of(GEOMETRIC, sc.Scheme("Y + h f(Y) + g(Y) sqrt(h q) sign(dW)"))
    assert note.kind == SchemeDoubt.WEAK_ONLY


@pytest.mark.parametrize(
    ("problem", "text"),
    [
        (GEOMETRIC, TEXTBOOK_MILSTEIN),
        (replace(GEOMETRIC, domain=(0, 7), dim=2), TEXTBOOK_MILSTEIN),
        (GEOMETRIC, "Y exp(dW - h/2)"),
        (replace(GEOMETRIC, f="t > 0.9", g="u (x > 0.8) (y < 0.1)", dim=2), TEXTBOOK_MILSTEIN),
        (replace(GEOMETRIC, calculus="stratonovich"), "Y exp(dW)"),
        (WRIGHT_FISHER, "exp(h A) clip(Y + h f(Y) + g(Y) dW, 0, 1)"),
        (WRIGHT_FISHER, "Z = clip(Y, 0, 1); exp(h A) (Y + h f(Z) + g(Z) dW)"),
        (replace(GEOMETRIC, initial=100, f="0.05 u"), "max(Y + h f(Y) + g(Y) dW, 20)"),
        (replace(GEOMETRIC, initial=1e9, f="-u"), EXPLICIT),
        (replace(GEOMETRIC, f="1e12 (1 - u)"), "Y + h f(Y)/(1 + h abs(f(Y))) + g(Y) dW"),
        (replace(GEOMETRIC, g="1e4 u"), "Y + h f(Y) + g(Y) dW/(1 + abs(g(Y) dW))"),
        (replace(GEOMETRIC, T=1e9, f="-1e-9 u", g=0), EXPLICIT),
        (replace(GEOMETRIC, f="-u", g="t"), "Z = Y + h f(Y); Y + h f(Z) + g(Z) dW"),
        (sc.Problem(1, f="-u", edges=("5 + t", 3), g="u"), "exp(h A) (Y exp(dW - h q/2 - h))"),
        (
            sc.Problem(1, f="u - u^3", g=1, noise=sc.Noise.white(), dim=3),
            "Z = Y/sqrt(Y^2 + (1 - Y^2) exp(-2h)); (1 - h A)^(-1) (Z + dW)",
        ),
    ],
)
def test_a_consistent_scheme_gets_no_note(problem, text):
    assert not inconsistency(problem, sc.Scheme(text), K=32)


@pytest.mark.parametrize("name", sc.examples)
def test_a_typed_copy_of_a_built_in_scheme_is_consistent_with_each_example(name):
    for scheme in ("milstein", "rk", "crank-nicolson", "tamed"):
        assert not inconsistency(sc.examples[name], sc.Scheme(sc.SCHEMES[scheme].text))


@pytest.mark.parametrize(
    ("problem", "text"),
    [
        (replace(GEOMETRIC, noise=sc.Noise()), TEXTBOOK_MILSTEIN),
        (replace(GEOMETRIC, T=1e9, f="-1e-7 u", g=0), "Y + 2 h f(Y)"),
        (replace(GEOMETRIC, g="max(u - 50, 0)", initial=100), HEUN),
        (replace(GEOMETRIC, g="u (t > 0.5)"), HEUN),
        (replace(GEOMETRIC, g="u (x > 0.8)"), HEUN),
        (replace(GEOMETRIC, g="u (0.4 < t < 0.5)"), HEUN),
        (replace(GEOMETRIC, g="u exp(-400 ((x - 0.1)^2 + (y - 0.9)^2))", dim=2), HEUN),
        (replace(GEOMETRIC, f="x < 0.2"), "Y + g(Y) dW"),
        (replace(GEOMETRIC, f="-u"), "Y + h f(Y/2) + g(Y) dW"),
        (replace(GEOMETRIC, f="-u"), "Y/2 + h f(Y) + g(Y) dW"),
        (replace(GEOMETRIC, f="-u", calculus="stratonovich"), "Y exp(dW) + h f(Y)"),
        (WRIGHT_FISHER, "exp(h A) clip(Y + g(Y) dW, 0, 1)"),
    ],
)
def test_an_inconsistent_scheme_is_found(problem, text):
    assert inconsistency(problem, sc.Scheme(text))


def test_a_lone_constant_mode_needs_no_A():
    problem = replace(GEOMETRIC, k=1)
    assert not notes_of(problem, sc.Scheme(EXPLICIT), N=1)
    assert notes_of(problem, sc.Scheme(EXPLICIT), N=2)


def test_an_implicit_scheme_says_when_it_has_no_A_to_act_on():
    wave = sc.Problem(k=(0, 0), f=("v", "u_xx"), initial=("sin(pi x)", 0))
    explicit = sc.solve(wave, "explicit", N=4, M=64, backend="numpy").u
    for scheme in ("crank-nicolson", "euler", "etd"):
        assert "A is zero here" in notes_of(wave, scheme)[0]
        assert sc.solve(wave, scheme, N=4, M=64, backend="numpy").u == pytest.approx(explicit)
    assert not notes_of(wave, "explicit")
    assert not notes_of(GEOMETRIC, "euler")
    assert notes_of(GEOMETRIC, "crank-nicolson")
    assert not notes_of(replace(GEOMETRIC, k=1), "crank-nicolson")


@pytest.mark.parametrize(
    ("g", "shared", "exists"),
    [
        (("v", "0"), True, True),
        (("v", "u"), False, True),
        (("v", "u"), True, False),
        (("v", "1"), True, False),
        (("max(u - 5, 0)", "0"), True, False),
    ],
)
def test_white_noise_in_stratonovichs_sense_needs_a_correction_of_zero(g, shared, exists):
    noise = sc.Noise.white(shared=shared)
    problem = sc.Problem((1, 1), g=g, initial=(1, 1), noise=noise, calculus="stratonovich")
    assert (not theory(problem).no_solution) == exists


@pytest.mark.parametrize(
    "changes",
    [
        {"f": 5, "g": "max(u - 3, 0)"},
        {"f": -5, "g": "min(u + 1, 0)"},
        {"f": 5, "g": "max(u - 3, 0)", "dim": 2, "domain": (2, 4)},
        {"k": 1, "g": "max(u - 3, 0)", "boundary": "dirichlet", "edges": ("1 + 9t", 1)},
    ],
)
def test_a_scheme_is_checked_at_the_states_that_the_path_took(changes):
    problem = replace(GEOMETRIC, **changes)
    assert not inconsistency(problem, sc.Scheme(HEUN))
    assert notes_of(problem, sc.Scheme(HEUN))[0].kind == SchemeDoubt.INCONSISTENT
    assert notes_of(problem, sc.Scheme(TEXTBOOK_MILSTEIN)) == []


def test_a_path_that_stays_where_the_noise_is_zero_gets_no_note():
    assert notes_of(replace(GEOMETRIC, f=1, g="max(u - 3, 0)"), sc.Scheme(HEUN)) == []
