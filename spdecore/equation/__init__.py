"""What is to be solved: a `Problem`, its noise, the waves that its boundary allows, and its terms
as functions of arrays.
"""

from spdecore.equation.arguments import Stored, doubts, for_all, is_callable, readings
from spdecore.equation.basis import Transform, Waves
from spdecore.equation.callables import takes_time
from spdecore.equation.catalogue import examples
from spdecore.equation.dispersion import Dispersion, eigenvalues_of
from spdecore.equation.divergence import (
    HIGH,
    LOW,
    SPACING,
    FaceFlux,
    Part,
    ends_of,
    face_position,
    grid_constants,
    parts_of,
)
from spdecore.equation.fluxes import Drift, added_to, drift_of
from spdecore.equation.grid_values import GridValues
from spdecore.equation.interpolation import interpolate, unbound_components, with_more_modes
from spdecore.equation.linear_part import symbol_of
from spdecore.equation.noise import Noise
from spdecore.equation.operators import SPACES, around_points, differentiated, eigenvalues, on_faces
from spdecore.equation.parameters import MOST_PARAMETERS, evaluate
from spdecore.equation.problem import (
    Problem,
    components,
    dispersion,
    domain_of,
    entries,
    has_edges,
    is_system,
    linear_parts,
    read,
    scope_of,
    symbolic,
)
from spdecore.equation.spectrum import (
    effective_decay,
    eigenfunctions,
    lacks_constant,
    missing_variance,
    mode_numbers,
    noise_family,
    noise_transform,
    points_needed,
    sources,
    variances,
    variances_at,
)
from spdecore.equation.terms import (
    Terms,
    constant_g,
    constants,
    depends_on_time,
    explicit_drift,
    explicit_partials,
    is_symbolic,
    lift_coefficients,
    lift_values,
    written_g,
)

__all__ = [
    "HIGH",
    "LOW",
    "MOST_PARAMETERS",
    "SPACES",
    "SPACING",
    "Dispersion",
    "Drift",
    "FaceFlux",
    "GridValues",
    "Noise",
    "Part",
    "Problem",
    "Stored",
    "Terms",
    "Transform",
    "Waves",
    "added_to",
    "around_points",
    "components",
    "constant_g",
    "constants",
    "depends_on_time",
    "differentiated",
    "dispersion",
    "domain_of",
    "doubts",
    "drift_of",
    "effective_decay",
    "eigenfunctions",
    "eigenvalues",
    "eigenvalues_of",
    "ends_of",
    "entries",
    "evaluate",
    "examples",
    "explicit_drift",
    "explicit_partials",
    "face_position",
    "for_all",
    "grid_constants",
    "has_edges",
    "interpolate",
    "is_callable",
    "is_symbolic",
    "is_system",
    "lacks_constant",
    "lift_coefficients",
    "lift_values",
    "linear_parts",
    "missing_variance",
    "mode_numbers",
    "noise_family",
    "noise_transform",
    "on_faces",
    "parts_of",
    "points_needed",
    "read",
    "readings",
    "scope_of",
    "sources",
    "symbol_of",
    "symbolic",
    "takes_time",
    "unbound_components",
    "variances",
    "variances_at",
    "with_more_modes",
    "written_g",
]
