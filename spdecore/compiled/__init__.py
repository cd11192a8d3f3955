"""The compiled path: the step of `spdecore.galerkin`, made fast with Numba.

Nothing here defines mathematics. `pointwise` traces a scheme's formula into one fused loop, which
is all that a new f or g compiles. `kernel` steps through time around it, with the increments of
`bridge` and the transforms of `products`; those are compiled once, for every size. `lanes` turns
the work at one point, of a formula or of the bridge, into vector instructions. `lines` does the
same on large grids, with the fast transforms of `sums`; `method` chooses.

In a browser, `wasm` makes WebAssembly of the same source.
"""

from spdecore.compiled.targets import discretise
from spdecore.compiled.tracing import operations
from spdecore.compiled.wasm.jobs import Job
from spdecore.compiled.wasm.turns import in_turns, use_host

__all__ = ["Job", "discretise", "in_turns", "operations", "use_host"]
