"""Views of many paths at one resolution, and of the noise that drives them."""

from dataclasses import replace

import numpy as np

from dashboard.views.chart import (
    POSITION,
    Axis,
    Chart,
    Report,
    Series,
    Table,
    linear_axis,
    log_axis,
)
from dashboard.views.lines import along_middle, by_component, fine_points, position_label
from dashboard.views.palette import AMBER, GREY, PURPLE, Look, look_of
from dashboard.views.uncertainty import spread
from dashboard.views.words import counted, rounded, sizes
from spdecore import Problem, Solution
from spdecore.arrays import Array
from spdecore.linear import exact_variance, wiener_terms
from spdecore.noise import variances
from spdecore.problem import is_system
from spdecore.schemes import SCHEMES

WIENER_STEPS = 64
_TABULATED = np.linspace(0, 1, 11)


def spectrum(solution: Solution) -> Report:
    """The mean square of each coefficient at time T, beside the noise's μ_j."""
    dim = solution.problem.dim
    first_axis: tuple[slice | int, ...] = (slice(None), *[0] * (dim - 1))
    power = np.mean(by_component(solution, solution.coefficients)[:, -1, 0] ** 2, axis=0)[
        first_axis
    ]
    mu = variances(solution.problem.noise, solution.K, dim)[first_axis]
    j, shown = np.arange(1, len(power) + 1), power > 1e-24 * max(power.max(), 1e-200)
    look = replace(look_of(solution.scheme), dash="solid", marker="circle", size=5, hollow=False)
    series = [
        Series(np.arange(1, len(mu) + 1), mu, Look(AMBER, "dashed"), label="Noise: μⱼ"),
        Series(j[shown], power[shown], look, 1.5, label="Solution: mean square at T"),
    ]
    label = "Mode j" if dim == 1 else "Mode j along x, with the first mode across"
    modes = log_axis(label, [1, max(len(mu), len(power))], 0.05, counts=True)
    heights = log_axis("Size of the mode, squared", np.concatenate([mu, power[shown]]))

    upper = j > len(j) / 2
    share = power[upper].sum() / power.sum() if power.sum() else 0
    rows = [
        [str(i + 1), *(rounded(values[i]) if i < len(values) else "–" for values in (power, mu))]
        for i in range(max(len(power), len(mu)))
    ]
    return _report(
        "Spectrum",
        Chart(modes, heights, series),
        Table(["Mode j", "Solution", "Noise"], rows),
        _caption(solution),
        f"The upper half of these modes holds {rounded(100 * share, 2)} % of their mean square, "
        f"against {rounded(100 * mu[len(mu) // 2 :].sum() / mu.sum(), 2)} % for the noise.",
    )


def ensemble(solution: Solution) -> Report:
    """Some paths, their mean, and the band that holds 90 % of them at each point."""
    x, paths = _points(solution), len(solution.u)
    lines = along_middle(solution, x)[:, :, 0]
    low, high = np.quantile(lines, [0.05, 0.95], axis=0)
    look = Look(look_of(solution.scheme).colour)
    series = [
        *(
            Series(x, y, Look(GREY), 1, label="Single paths" * (i == 0), opacity=0.7)
            for i, y in enumerate(lines[:5])
        ),
        Series(
            x, lines.mean(0), look, 3, "Mean, and the middle 90 %", low=low, high=high, band=True
        ),
    ]
    heights = linear_axis("Solution X(t, x)", [low, high, *lines[:5]])
    mean, low, high = (
        np.interp(_TABULATED, x, values[-1]) for values in (lines.mean(0), low, high)
    )
    return _report(
        "Ensemble",
        _moving(solution, heights, series),
        _table({"Mean at T": mean, "5 %": low, "95 %": high}),
        _caption(solution),
        f"At time T and x = ½ the mean of {counted(paths, 'path')} is {rounded(mean[5], 2)}, "
        f"and nine in ten lie between {rounded(low[5], 2)} and {rounded(high[5], 2)}."
        if paths > 1
        else "One path makes no band: use more paths.",
    )


def variance(solution: Solution) -> Report:
    """The variance over the paths at each point, beside the exact one where that is known."""
    x, paths = _points(solution), len(solution.u)
    lines = along_middle(solution, x)[:, :, 0]
    squares = (lines - lines.mean(0)) ** 2 * paths / max(1, paths - 1)
    measured = squares.mean(0)
    width = spread(paths) * squares.std(0, ddof=1) / np.sqrt(paths) if paths > 1 else 0 * measured
    look, low = Look(look_of(solution.scheme).colour), np.maximum(measured - width, 0)
    series = [
        Series(
            x, measured, look, 2.5, "Measured, 95 % band", low=low, high=measured + width, band=True
        )
    ]
    columns = {"Variance at T": measured, "± (95 %)": width}

    modes = min(solution.K, solution.N - (solution.problem.boundary != "dirichlet"))
    exact = exact_variance(solution.problem, modes, solution.t, x)
    if exact is not None:
        series.append(
            Series(x, exact, Look(PURPLE, "dashed"), 2.5, f"Exact, in {counted(modes, 'mode')}")
        )
        columns["Exact"] = exact
    heights = linear_axis(
        "Variance of X(t, x)", [0, *(s.y.max() for s in series), (measured + width).max()]
    )
    at_end = {name: np.interp(_TABULATED, x, values[-1]) for name, values in columns.items()}
    middle = [values[5] for values in at_end.values()]
    sentence = (
        f"At time T and x = ½ the variance is {rounded(middle[0], 2)} ± {rounded(middle[1], 1)}"
    )
    sentence += "." if exact is None else f", and the exact value is {rounded(middle[2], 2)}."
    if exact is not None and abs(middle[0] - middle[2]) > 2 * middle[1]:
        sentence += " That gap is more than chance: try more steps M."
    if paths == 1:
        sentence = "One path has no variance: use more paths."
    chart = _moving(solution, heights, series)
    return _report("Variance", chart, _table(at_end), _caption(solution), sentence)


def wiener(problem: Problem, K: int, seed: int) -> Report:
    """The Wiener process that drives the moving field, and its first terms."""
    x = fine_points(K)
    terms = wiener_terms(problem, K, seed, WIENER_STEPS, x)
    W = terms.sum(axis=1)
    series = [
        *(
            Series(x, terms[:, j], Look(GREY), 1.2, "Its first modes" * (j == 0))
            for j in range(min(K, 3))
        ),
        Series(x, W, Look(AMBER), 2.5, f"W, the sum of {counted(K**problem.dim, 'mode')}"),
    ]
    position = replace(POSITION, label=position_label(problem.dim))
    heights = linear_axis("Wiener process W(t, x)", [entry.y for entry in series])
    mu = variances(problem.noise, K, problem.dim)
    trace, half = mu.sum(), mu[(slice(K // 2),) * problem.dim].sum()
    return _report(
        "Wiener process",
        Chart(position, heights, series, t=np.linspace(0, problem.T, WIENER_STEPS + 1)),
        _table({"W at T": np.interp(_TABULATED, x, W[-1])}),
        f"The noise of the moving field: K = {K}, seed {seed}.",
        f"The variances μⱼ add up to {rounded(trace)} at K = {K}"
        + (f", and to {rounded(half)} at K = {K // 2}." if K > 1 else "."),
    )


VIEWS = {"spectrum": spectrum, "ensemble": ensemble, "variance": variance}


def _points(solution: Solution) -> Array:
    """Fewer than for one path: every path is evaluated on them."""
    return np.linspace(0, 1, 20 * (2 + solution.N // 10) + 1)


def _moving(solution: Solution, heights: Axis, series: list[Series]) -> Chart:
    position = replace(POSITION, label=position_label(solution.problem.dim))
    return Chart(position, heights, series, t=solution.t)


def _table(columns: dict[str, Array]) -> Table:
    rows = np.round(np.transpose(list(columns.values())), 12)
    return Table(
        ["x", *columns],
        [[f"{x:.1f}", *map(rounded, row)] for x, row in zip(_TABULATED, rows, strict=True)],
    )


def _caption(solution: Solution) -> str:
    return (
        f"{counted(len(solution.u), 'path')} by {SCHEMES[solution.scheme].label} at "
        f"{sizes(solution.N, solution.M, solution.K)}"
        + (", component u." if is_system(solution.problem) else ".")
    )


def _report(title: str, chart: Chart, numbers: Table, caption: str, sentence: str) -> Report:
    legend = Table([], [[series.label] for series in chart.series if series.label])
    return Report(title, chart, legend, numbers, caption, sentence)
