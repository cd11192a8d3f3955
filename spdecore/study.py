"""What `convergence` returns."""

import os
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from spdecore.arrays import Array
from spdecore.problem import Problem
from spdecore.schemes import SCHEMES


@dataclass(frozen=True, eq=False, kw_only=True)
class Curve:
    """One scheme's strong errors. Each array has one entry for each level measured so far."""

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


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Study(Mapping[str, Curve]):
    """A `Curve` for each scheme, measured against Runge-Kutta at `reference` = (N, M, K)."""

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
        from spdecore.storage import tables  # which imports this module

        tables.save(self, path)

    def to_frame(self) -> Any:
        """A pandas DataFrame with a row for each scheme and level, as the CSV file has."""
        from spdecore.storage import tables

        return tables.frame(self)

    def __repr__(self) -> str:
        N, M, K = self.reference
        lines = [
            f"Strong error by {self.vary}: {self.paths} path{'s' * (self.paths != 1)}, "
            f"against Runge-Kutta at N = {N}, M = {M}, K = {K}"
        ]
        for scheme, curve in self.items():
            lines += ["", f"{SCHEMES[scheme].label}: {_orders(curve)}", *_table(curve)]
        return "\n".join([*lines, *([""] if self.notes else []), *self.notes])


def _orders(curve: Curve) -> str:
    measured = "no order" if curve.order is None else f"order {curve.order:.2f}"
    if curve.order_stderr is not None:
        measured += f" ± {curve.order_stderr:.2f}"
    return measured + ("" if curve.predicted is None else f", predicted {curve.predicted:.3g}")


def _table(curve: Curve) -> Iterator[str]:
    yield f"{'N':>6}{'M':>9}{'K':>6}{'cost':>12}{'error':>11}{'stderr':>10}"
    for i, error in enumerate(curve.error):
        stderr = "" if curve.stderr is None else f"{curve.stderr[i]:10.1e}"
        yield f"{curve.N[i]:6}{curve.M[i]:9}{curve.K[i]:6}{curve.cost[i]:12}{error:11.3e}{stderr}"


def fit_order(
    abscissa: Array, error: Array, covariance: Array | None, rounding: float
) -> tuple[float | None, float | None]:
    """The order, and its standard error from the covariance of the errors' logarithms."""
    used = error > rounding
    x = np.log(abscissa[used].astype(float))
    if len(set(x)) < 2:
        return None, None
    weights = (x.mean() - x) / np.sum((x - x.mean()) ** 2)
    order = float(weights @ np.log(error[used]))
    if covariance is None:
        return order, None
    return order, float(np.sqrt(max(0, weights @ covariance[np.ix_(used, used)] @ weights)))
