"""The dense kernel as WebAssembly, for a browser, which has no Numba.

Nothing here defines a step. `sources` loads the files that Numba compiles once more, with this
folder's `jit`, `intrinsics` and `lanes` in place of Numba's. `translation` runs their functions
on symbolic `values`. Each operation adds to the `code` of a module, which `binary` encodes.

A call of the kernel is one of `jobs`, which any host can run. `replay` hands long ones to workers.
"""
