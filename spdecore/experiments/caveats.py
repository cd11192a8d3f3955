"""What a study does not know, in sentences."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from spdecore.equation import SPACES, eigenvalues
from spdecore.experiments.references import overdamped
from spdecore.experiments.study import Study, fitted
from spdecore.experiments.tails import HEAVY_TAILS
from spdecore.schemes import amplifies
from spdecore.stepping import Run
from spdecore.theory import explicit_in_effect, inconsistency, properties_of, theory

FEW_PATHS = 8
LETTERS = {"effort": "N", "time": "M", "space": "N", "noise": "K"}
"""What a level counts in each study."""
COINCIDE = (
    "The curves coincide: schemes differ only in time, so all take one step that damps no mode."
)


def with_notes(study: Study, failures: list[str]) -> Study:
    """The study with its `notes` and its `caveat`. `failures` say why runs blew up."""
    theorem = theory(study.problem)
    by_weight = [
        theorem.no_solution,
        _inconsistent(study),
        _unstable(study),
        _zero(study),
        HEAVY_TAILS * study.heavy_tails,
        _unresolved(study),
        _changing_sign(study),
        _flat(study),
        limited_note(study),
        _fixed_N(study),
    ]
    notes = [*by_weight, *failures, *_choices(study), *_unpredicted(study)]
    if study.paths == 1:
        notes.append("One path gives no standard error: use more paths.")
    elif 1 < study.paths < FEW_PATHS:
        notes.append(f"With {study.paths} paths the errors and the orders are uncertain: use more.")
    return replace(
        study,
        notes=tuple(dict.fromkeys(filter(None, notes))),
        caveat=next(filter(None, by_weight), ""),
    )


def listed(names: Sequence[str]) -> str:
    return names[0] if len(names) == 1 else f"{', '.join(names[:-1])} and {names[-1]}"


def limited_note(study: Study, by_command: bool = False) -> str:
    """Which levels the reference limits, and the remedy. Nothing cures an infinite error.

    The page has no control for the reference, so there the remedy is given `by_command`.
    """
    marked = {int(level) for curve in study.values() for level in curve.levels[curve.limited]}
    if not marked or (theory(study.problem).no_solution and study.vary != "time"):
        return ""
    N, M, K = study.reference
    if _overdamped(study):
        return (
            f"Even the reference's {M:,} steps are too long for the slowest mode, so no error "
            "can be measured: lower k, or shorten T."
        )
    finer = {
        "effort": (2 * N, 4 * M, 2 * K),
        "time": (N, 16 * M, K),
        "space": (4 * N, 2 * M, 4 * K),
        "noise": (4 * N, 2 * M, 4 * K),
    }
    undamped = study.own_reference or study.undamped
    if by_command:
        remedy = "run spde converge with --reference {} {} {}".format(*finer[study.vary])
        remedy += " --undamped" if undamped else ""
    else:
        remedy = f"take a finer reference, such as {finer[study.vary]}"
        remedy += ", on undamped steps" if undamped else ""
    where = f"At {LETTERS[study.vary]} = {listed([str(level) for level in sorted(marked)])}"
    result = "the fit leaves it out"
    if all(curve.order is None for curve in study.values()):
        result = "no order is fitted"
    return f"{where} the reference may put the error off by over a fifth, so {result}: {remedy}."


def _overdamped(study: Study) -> bool:
    N, M, K = study.reference
    return not study.undamped and overdamped(study.problem, Run("rk", N, M, K, N, study.space))


def _inconsistent(study: Study) -> str:
    weak = study.observable is not None
    if study.undamped and study.own_reference:
        result = "It approaches another equation, which this study of the modes cannot show."
    elif study.own_reference:
        result = "It approaches another equation, which a study against itself cannot show."
    elif weak:
        result = "Its error does not fall to 0, unless this observable misses the difference."
    else:
        result = "Its error does not fall to 0."
    reasons = [
        inconsistency(
            study.problem, c.scheme, weak, int(c.N.max(initial=2)), int(c.K.max(initial=1))
        )
        for c in study.values()
    ]
    return " ".join(f"{reason} {result}" for reason in reasons if reason)


def _flat(study: Study) -> str:
    """A consistent scheme whose error ignores M is measuring something else."""
    if study.vary != "time" or not study.coupled or _inconsistent(study):
        return ""
    if _overdamped(study):
        return ""
    errors = {
        curve.scheme.label: curve.error[fitted(curve, study.rounding) | curve.limited]
        for curve in study.values()
    }
    flat = [label for label, e in errors.items() if len(e) > 2 and e.max() < 1.05 * e.min()]
    if not flat:
        return ""
    return (
        f"The error of {listed(flat)} does not change with M, so its slope is no order. Either "
        "what shows is the reference's own error, or all these steps are far too long."
    )


def _unpredicted(study: Study) -> Iterator[str]:
    theorem = theory(study.problem)
    if study.observable is not None or not SPACES[study.space].is_spectral:
        yield "No order is predicted: the theorem is about strong errors of the spectral method."
        return
    if theorem.unmet_assumptions:  # the page lists them all, beside the equation
        yield theorem.unmet_assumptions[0]
        return
    missing = [c.scheme for c in study.values() if theorem.order(c.scheme, study.vary) is None]
    if others := [scheme.label for scheme in missing if not theorem.known_as(scheme)]:
        yield f"No order is predicted for {listed(others)}: the theorem is about other schemes."
    elif ours := [scheme.label for scheme in missing if theorem.known_as(scheme)]:
        yield (
            "At this decay and dimension the theorem guarantees no order in effort."
            if study.vary == "effort"
            else f"No order is predicted for {listed(ours)}: "
            "its usual bound is of another kind than the theorem's, and does not compare."
        )


def _choices(study: Study) -> Iterator[str]:
    """What the study chose, and what that does to its numbers."""
    raised = [c.scheme.label for c in study.values() if c.step_exponent is None]
    if raised and study.vary == "effort":
        yield f"For {listed(raised)}, M is doubled until the steps are stable."
    if SPACES[study.space].has_own_grid and study.vary == "space":
        yield "Differences take K = N, so their error includes that of the noise left out."
    if not (study.undamped and study.own_reference):
        yield from (explicit_in_effect(study.problem, c.scheme) or "" for c in study.values())
    elif len(study) > 1:
        yield COINCIDE


def _unresolved(study: Study) -> str:
    if not any(curve.unresolved.any() for curve in study.values()):
        return ""
    return (
        "Where the bias cannot be told from 0, only an upper bound is known, and the fit leaves "
        "it out: use more paths."
    )


def _changing_sign(study: Study) -> str:
    turning = [
        curve.scheme.label
        for curve in study.values()
        if curve.bias is not None and len({*(curve.bias[fitted(curve, study.rounding)] > 0)}) > 1
    ]
    if not turning:
        return ""
    return f"The weak error of {listed(turning)} changes sign, so its slope is no order yet."


def _unstable(study: Study) -> str:
    groups: dict[str, list[str]] = {}
    amplified = False
    for curve in study.values():
        for N, M in zip(curve.N[curve.unstable], curve.M[curve.unstable], strict=True):
            rates = eigenvalues(study.problem, int(N), study.space)
            amplified |= amplifies(curve.scheme, rates, study.problem.T / M)
        if curve.unstable.any():
            verb = "blew up" if np.isinf(curve.error[curve.unstable]).all() else "went unstable"
            levels = listed([str(level) for level in curve.levels[curve.unstable]])
            what = f"{verb} at {LETTERS[study.vary]} = {levels}"
            groups.setdefault(what, []).append(curve.scheme.label)
    if not groups:
        return ""
    told = "; ".join(
        f"{'Every scheme' if len(names) == len(study) > 1 else listed(names)} {what}"
        for what, names in groups.items()
    )
    cause = " Such steps amplify modes that the equation damps." * amplified
    if all(curve.unstable.all() for curve in study.values()):
        remedy = "take more steps, or fewer modes" if amplified else "shorten T, or soften f and g"
        return f"{told}, so nothing is fitted: {remedy}.{cause}"
    return f"{told}: the fit leaves that out.{cause}"


def _zero(study: Study) -> str:
    exact = [name for name, c in study.items() if (c.error[~c.limited] <= study.rounding).any()]
    if not exact:
        return ""
    properties = properties_of(study.problem)
    if properties.stays_zero:
        return "The initial value is 0, and f and g vanish there, so the solution stays zero."
    if study.vary == "noise" and properties.noiseless:
        return "With g = 0 there is no noise, so K changes nothing."
    if study.observable or not all((study[name].error <= study.rounding).all() for name in exact):
        return "Errors that are zero, but for rounding, are left out of the fit."
    if study.vary == "space":
        return "The fewest modes already hold the whole solution, so more add only zeros."
    if study.vary == "noise":
        return "The noise leaves no trace at time T, as when g is zero all along the solution."
    return (
        f"{listed([study[name].scheme.label for name in exact])} can step this solution with zero "
        "error, as when it rests in a steady state, or only diffuses."
    )


def _fixed_N(study: Study) -> str:
    """With hλ_N < 1 the steps resolve every mode, and the order is that of a system of SDEs."""
    if study.resolving_steps is None or not study.coupled:
        return ""
    levels = {int(M) for curve in study.values() for M in curve.M[fitted(curve, study.rounding)]}
    resolved = [M for M in levels if study.resolving_steps <= M]
    if len(resolved) < 2:
        return ""
    return (
        f"From M = {min(resolved)} on, hλ_N < 1: these are orders at fixed N, "
        "and can fall as N grows."
    )
