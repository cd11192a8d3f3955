"""The cost model: how long a step takes, estimated without running it.

The constants were measured once. They choose default sizes, such as the page's M, so changing one
changes the results that users get. No estimate depends on the machine, for the same reason.
"""

from spdecore.equation import Problem, Symmetry, as_boundary, components, explicit_partials
from spdecore.stepping.run import Run

NUMPY_SLOWDOWN = 5
"""How many times as long NumPy takes as a compiled kernel, apart from the overhead of its calls."""
NUMPY_OVERHEAD = 6e4
"""The nanoseconds that those calls add to an ordinary step."""
_UNCOMPILED_OVERHEAD = 1e5
"""The same for a step that no kernel supports. Such steps make more calls."""


def compiled_nanoseconds(problem: Problem, run: Run) -> float:
    """One step of one path, in a compiled kernel on one core."""
    dim, fields = problem.dim, components(problem) + len(explicit_partials(problem)) / 2
    is_folded = Symmetry.MIRROR in as_boundary(problem.boundary).symmetries
    products = 0.08 if is_folded else 0.24
    transforms = 24  # for each point and axis; they are used where products would cost more
    return 200 + fields * run.G**dim * (6 + dim * min(products * run.G, transforms))


def uncompiled_nanoseconds(problem: Problem, run: Run) -> float:
    """The same for a step that only NumPy can take."""
    return NUMPY_SLOWDOWN * compiled_nanoseconds(problem, run) + _UNCOMPILED_OVERHEAD


def wasm_seconds_per_point(problem: Problem, run: Run) -> float:
    """One step at one grid point in a browser: the noise and the formula, and then the products."""
    return 1e-9 * components(problem) * (20 + 0.25 * problem.dim * run.G)
