"""What a grid point costs in a step, by size, dimension and scheme, on one core."""

from dataclasses import replace
from functools import partial

from timing import race, table

import spdecore as sc

EXAMPLE = sc.examples["wang-gan-1"]

# Every component's noise depends on all three, so the Jacobian is full.
SYSTEMS = {
    "polynomial": ("u*v - w/2", "v*w - u/2", "w*u - v/2"),
    "rational": ("(v + w) / (1 + u^2)", "(w + u) / (1 + v^2)", "(u + v) / (1 + w^2)"),
    "transcendental": (
        "sin(u + v) * exp(-w^2)",
        "cos(v*w) / (1 + u^2)",
        "tanh(u - w) * sin(v)",
    ),
}


def nanoseconds(runs, rounds=7, backend="numba"):
    """For each (problem, scheme, N, M, paths): the time of one point in one step."""
    contenders = {
        name: partial(sc.solve, problem, scheme, N, M, paths=paths, frames=2, backend=backend)
        for name, (problem, scheme, N, M, paths) in runs.items()
    }
    times = race(contenders, rounds)
    return {
        name: 1e9 * times[name].best / (N**problem.dim * M * paths)
        for name, (problem, _, N, M, paths) in runs.items()
    }


def batches():
    sizes, counts = (16, 32, 64, 128, 256), (1, 2, 4)
    runs = {(N, paths): (EXAMPLE, "rk", N, 2**21 // N, paths) for N in sizes for paths in counts}
    cost = nanoseconds(runs, rounds=5)
    header = ["N", *(f"{paths} path{'s' * (paths > 1)}, ns" for paths in counts)]
    table(header, [[N, *(cost[N, paths] for paths in counts)] for N in sizes])


def dimensions():
    """One path and 2²³ values of the field in each dimension."""
    runs = {}
    for name, dim, N in [("64", 1, 64), ("64²", 2, 64), ("32³", 3, 32)]:
        problem = replace(EXAMPLE, dim=dim, noise=sc.Noise(decay=dim + 1))
        for scheme in ("rk", "euler"):
            runs[name, scheme] = (problem, scheme, N, 2**23 // N**dim, 1)
    cost = nanoseconds(runs)
    rows = []
    for scheme in ("rk", "euler"):
        for name in ("64", "64²", "32³"):
            ratio = cost[name, scheme] / cost["64", scheme]
            rows.append(
                [scheme, name, cost[name, scheme], ratio, "met" if ratio <= 3 else "MISSED"]
            )
    table(["Scheme", "Grid", "ns a point and step", "Against 1-D", "At most 3"], rows)


def systems():
    """Three components at N = 64, with M = 4096. The errors are those of time stepping alone."""
    rows = []
    for name, g in SYSTEMS.items():
        problem = sc.Problem(
            k=(0.005, 0.01, 0.02),
            f=("v - u", "w - v", "u - w - w^3"),
            g=tuple(f"({entry}) / 4" for entry in g),
            initial=("sin(pi*x)", "sin(2*pi*x)", "x*(1 - x)"),
        )
        schemes = ("milstein", "rk")
        runs = {scheme: (problem, scheme, 64, 4096, 1) for scheme in schemes}
        row = [name]
        for backend, rounds in [("numba", 15), ("numpy", 3)]:
            milstein, rk = nanoseconds(runs, rounds, backend).values()
            row += [milstein, rk, milstein / rk]
        study = sc.convergence(problem, "time", [256], 32, schemes=schemes, N=64)
        rows.append(row + [f"{study[scheme].error[0]:.2e}" for scheme in schemes])
    compiled = ["Milstein, ns", "RK, ns", "Ratio"]
    numpy = ["Milstein in NumPy, ns", "RK in NumPy, ns", "Ratio"]
    table(["g", *compiled, *numpy, "Milstein's error at M = 256", "RK's"], rows)
