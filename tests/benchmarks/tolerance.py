"""What `solve(tolerance=…)` costs, against a plain `solve` with the sizes that it settles on."""

import time
from dataclasses import replace
from functools import partial

from timing import race, table

import spdecore as sc

EXAMPLES = sc.examples
PULSE = sc.Problem(k=0.01, f="1000*(0.5 < t < 0.501)", initial=1, T=10, boundary="neumann")
FUNCTIONS = sc.Problem(k=0.02, f=lambda x, u: 1 - u, g=lambda x, u: u / 2)
CASES = {
    "Example 1, loosely": (EXAMPLES["wang-gan-1"], 0.01, {}),
    "Example 1": (EXAMPLES["wang-gan-1"], 3e-4, {}),
    "Example 1, M given": (EXAMPLES["wang-gan-1"], 1e-3, {"M": 2**15}),
    "Example 1, N given": (EXAMPLES["wang-gan-1"], 3e-4, {"N": 256}),
    "Explicit Euler": (EXAMPLES["heat"], 0.003, {"scheme": "explicit"}),
    "White noise": (EXAMPLES["white-noise"], 0.07, {}),
    "A pulse": (PULSE, 0.01, {}),
    "Fisher-KPP front": (replace(EXAMPLES["fisher-kpp"], k=0.001, T=5), 0.002, {}),
    "Python functions": (FUNCTIONS, 0.003, {}),
    "Allen-Cahn in 2-D": (EXAMPLES["allen-cahn-2d"], 0.1, {}),
    "3-D": (EXAMPLES["cube-3d"], 0.1, {}),
}


def cost_of_the_search():
    rows = []
    for name, (problem, tolerance, given) in CASES.items():
        search = partial(sc.solve, problem, frames=2, tolerance=tolerance, **given)
        found = search()
        sizes = given | {"N": found.N, "M": found.M}
        contenders = {"search": search, "run": partial(sc.solve, problem, frames=2, **sizes)}
        whole, final = (each.best for each in race(contenders, 2, time.process_time).values())
        beyond = max(0.0, whole - 5 * final)
        rows.append([name, tolerance, found.N, found.M, final, whole, whole / final, beyond])
    header = ["Final run, s", "With the search, s", "Ratio", "Beyond five runs, s"]
    table(["Problem", "Tolerance", "N", "M", *header], rows)
