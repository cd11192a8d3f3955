"""What `convergence` returns."""

import math
import os
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from spdecore.equation import SPACES, Problem
from spdecore.experiments.intervals import strong_interval, weak_interval
from spdecore.schemes import SCHEMES, Scheme
from spdecore.storage import record_of, tables
from spdecore.support import Array, student_quantile

_RAISED = str.maketrans("0123456789", "⁰¹²³⁴⁵⁶⁷⁸⁹")


@dataclass(frozen=True, eq=False, kw_only=True)
class Curve:
    """One scheme's errors. Each array has one entry for each level measured so far."""

    levels: Array
    N: Array
    M: Array
    K: Array
    cost: Array
    """The normal variables that one path uses, M·K^dim."""
    abscissa: Array
    error: Array
    stderr: Array | None
    """The standard error of each error; None with a single path."""
    seconds: Array
    """The processor time of one path."""
    order: float | None
    """The least-squares fit of error ~ abscissa^(−order); None where nothing can be fitted."""
    order_stderr: float | None
    """How much the order varies from sample to sample. It does not cover a curve's bend."""
    predicted: float | None
    unstable: Array = None  # type: ignore[assignment]
    """True at the levels that the fit leaves out as unstable. A blow-up has an infinite error."""
    step_exponent: float | None = None
    """In a study of effort, the p of the rule M = N^p. M is then rounded up to a power of two."""
    scheme: Scheme = None  # type: ignore[assignment]
    exact: Array | None = None
    """What `error` estimates, in closed form, were the reference free of error in time. It has
    the reference's modes. None where no closed form is known."""
    limit: Array | None = None
    """In a study in time, the same for N → ∞. It is infinite where there is no limit."""
    bias: Array | None = None
    """For a weak error, the mean of φ(Y) − φ(X) with its sign."""
    upper: Array | None = None
    """For a weak error, the end of its 95 % interval that lies further from 0."""
    unresolved: Array = None  # type: ignore[assignment]
    """True where the bias cannot be told from 0. Only `upper` is known there; it is not fitted."""
    limited: Array = None  # type: ignore[assignment]
    """True where the reference may put the error off by more than a fifth. It is not fitted."""
    true_error: Array | None = None
    """The distance from the equation's own solution, where a closed form gives it. In a study in
    time, that is the solution on the study's N modes."""
    interval: tuple[Array, Array] | None = None
    """The ends of each error's 95 % interval. It allows for the sampling, and for the reference's
    estimated error. None with a single path, and under heavy tails."""
    order_margin: float | None = None
    """The ± of the order: half its 95 % interval. None where there is no `interval`, for a fit to
    two points, and for a bent curve."""

    def __setstate__(self, state: dict[str, Any]) -> None:
        """A pickle of an earlier release lacks the newer fields."""
        Curve.__init__(self, **state)

    def __post_init__(self) -> None:
        for marks in ("unstable", "unresolved", "limited"):
            if getattr(self, marks) is None:
                object.__setattr__(self, marks, np.zeros(len(self.levels), bool))


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Study(Mapping[str, Curve]):
    """A `Curve` for each scheme, measured against a run at `reference` = (N, M, K).

    The key is the name of one of our schemes, or the label of a typed one.
    """

    problem: Problem
    vary: str
    reference: tuple[int, int, int]
    seed: int
    coupled: bool
    paths: int
    """The paths behind the numbers: fewer than were asked for until the study is `complete`."""
    complete: bool
    rounding: float
    """Errors up to this size are zero but for rounding, and are left out of the fit."""
    notes: tuple[str, ...]
    curves: Mapping[str, Curve]
    caveat: str = ""
    """The note that matters most for reading the orders, if any does."""
    own_reference: bool = False
    """Whether each scheme is its own reference, rather than Runge-Kutta."""
    heavy_tails: bool = False
    """Whether a few paths carry the errors. The standard errors then give no 95 % interval."""
    resolving_steps: float | None = None
    """In a study in time, the M at which hλ_N = 1."""
    space: str = "spectral"
    observable: str | None = None
    """The φ of a weak error, |E φ(Y) − E φ(X)|. Without one, the errors are strong."""
    undamped: bool = False
    """Whether the reference takes a step that damps no mode. In a study in space or in noise, all
    runs then take that step, and so the schemes' curves coincide."""

    def __setstate__(self, state: dict[str, Any]) -> None:
        Study.__init__(self, **state)

    def __post_init__(self) -> None:
        """Older files and pickles know a scheme only by its name, and hold no intervals."""
        curves = {
            name: curve if curve.scheme else replace(curve, scheme=SCHEMES[name])
            for name, curve in self.items()
        }
        if not self.heavy_tails:
            curves = {name: self._with_intervals(curve) for name, curve in curves.items()}
        object.__setattr__(self, "curves", curves)

    def _with_intervals(self, curve: Curve) -> Curve:
        if curve.interval is not None or curve.stderr is None:
            return curve
        interval = strong_interval if self.observable is None else weak_interval
        margin = None
        if curve.order_stderr is not None and fitted(curve, self.rounding).sum() > 2:
            margin = student_quantile(self.paths - 1, 0.975) * curve.order_stderr
        ends = interval(curve.error, curve.stderr, self.paths)
        return replace(curve, interval=ends, order_margin=margin)

    def __getitem__(self, scheme: str) -> Curve:
        return self.curves[scheme]

    def __iter__(self) -> Iterator[str]:
        return iter(self.curves)

    def __len__(self) -> int:
        return len(self.curves)

    __eq__ = object.__eq__
    __hash__ = object.__hash__

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write a .csv file for `load`. Of a callable, only the name is kept."""
        tables.save(self._record(), path)

    def to_frame(self) -> Any:
        """A pandas DataFrame with a row for each scheme and level, as the CSV file has."""
        return tables.frame(self._record())

    def _record(self) -> dict[str, Any]:
        return record_of(self) | {
            "curves": {scheme: record_of(curve) for scheme, curve in self.items()}
        }

    def __repr__(self) -> str:
        N, M, K = self.reference
        kind = "Strong error" if self.observable is None else f"Weak error of {self.observable}"
        if not SPACES[self.space].is_spectral:
            kind += f" with {SPACES[self.space].label}"
        lines = [
            f"{kind} by {self.vary}: {self.paths} path{'s' * (self.paths != 1)}, "
            f"{against(self)} at N = {N}, M = {M}, K = {K}"
        ]
        lines += filter(None, [step_rules(self)])
        for curve in self.values():
            lines += ["", f"{curve.scheme.label}: {_orders(curve)}", *_table(curve)]
        return "\n".join([*lines, *([""] if self.notes else []), *self.notes])


def fitted(curve: Curve, rounding: float) -> Array:
    """True at the levels that enter the fit."""
    return (curve.error > rounding) & ~curve.unstable & ~curve.unresolved & ~curve.limited


def written_order(curve: Curve) -> str:
    """A fitted order, with its ± if it has one. That is rounded up, so that it still holds."""
    if curve.order_margin is None:
        return f"{curve.order:z.2f}"
    return f"{curve.order:z.2f} ± {math.ceil(100 * curve.order_margin - 1e-6) / 100:z.2f}"


def against(study: Study) -> str:
    spectral = study.space != reference_space(study.vary, study.space)
    if study.undamped and study.own_reference:
        return f"one undamped step for all schemes, against {'modes' if spectral else 'a run'}"
    if study.undamped:
        return f"against undamped steps{' on modes' if spectral else ''}"
    if study.own_reference:
        return f"each scheme against {'its spectral form' if spectral else 'itself'}"
    return f"against {'spectral ' * spectral}Runge-Kutta"


def reference_space(vary: str, space: str) -> str:
    """Where N varies, both spaces are measured against one solution: the spectral one."""
    return space if vary in ("time", "noise") else "spectral"


def step_rules(study: Study) -> str:
    """Each scheme's rule for M in a study of effort: "M = N³ for Euler, N² for the others."."""
    groups: dict[str, list[str]] = {}
    rounded_up = False
    for curve in study.values():
        if (p := curve.step_exponent) is not None:
            rule = "N" + f"{p:.3g}".translate(_RAISED) if p == int(p) else f"N^{p:.3g}"
            groups.setdefault(rule, []).append(curve.scheme.label)
            rounded_up |= not np.allclose(curve.M, curve.N ** float(p))
    if not groups:
        return ""
    whom = {rule: " and ".join(names) for rule, names in groups.items()}
    *_, last = groups
    if len(groups[last]) > 1 and sum(map(len, groups.values())) == len(study):
        whom[last] = "the others" if len(groups) > 1 else "every scheme"
    rules = ", ".join(f"{rule} for {names}" for rule, names in whom.items())
    return f"M = {rules}{', rounded up to a power of two' * rounded_up}."


def _orders(curve: Curve) -> str:
    measured = "no order" if curve.order is None else f"order {written_order(curve)}"
    if curve.order_margin is not None:
        measured += " (95 %)"
    return measured + ("" if curve.predicted is None else f", predicted {curve.predicted:.3g}")


def _table(curve: Curve) -> Iterator[str]:
    columns = {"true": curve.true_error, "limit": curve.limit}
    known = {name: column for name, column in columns.items() if column is not None}
    header = f"{'N':>6}{'M':>9}{'K':>6}{'cost':>12}{'error':>11}{'stderr':>10}"
    yield header + "".join(f"{name:>11}" for name in known)
    for i, error in enumerate(curve.error):
        stderr = "" if curve.stderr is None else f"{curve.stderr[i]:.1e}"
        shown, mark = f"{error:.3e}", "  unstable, not fitted" * bool(curve.unstable[i])
        if not np.isfinite(error):
            shown, stderr = "blew up", ""
        elif curve.limited[i]:
            mark = "  limited by the reference, not fitted"
        elif curve.unresolved[i] and curve.upper is not None:
            shown, mark = f"< {curve.upper[i]:.1e}", "  upper bound, not fitted"
        sizes = f"{curve.N[i]:6}{curve.M[i]:9}{curve.K[i]:6}{curve.cost[i]:12}"
        closed = "".join(f"{column[i]:11.3e}" for column in known.values())
        yield f"{sizes} {shown:>10}{stderr:>10}{closed}{mark}".rstrip()
