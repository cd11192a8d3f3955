"""The dense peer of `numpy_peers`, compiled by JAX in float64.

NumPy draws the normal variables: on a CPU that is faster than `jax.random`. Each peer comes
with JAX's own sine, and tuned, with a polynomial like our kernel's, which XLA can vectorise.
"""

import math
from functools import cache

import diffrax
import jax
import jax.numpy as jnp
import numpy as np
from numpy_peers import Example, chunks

jax.config.update("jax_enable_x64", True)

CHUNK = 2**17


def scan(N, paths=1, normals=None, tuned=False):
    return _solve(_by_scan, N, paths, normals, tuned)


def diffeqsolve(N, paths=1, normals=None, tuned=False):
    return _solve(_by_diffrax, N, paths, normals, tuned)


def _by_scan(step, u, dW):
    return jax.lax.scan(lambda u, dW: (step(u, dW), None), u, dW)[0]


def _by_diffrax(step, u, dW):
    """Diffrax lacks this scheme. Its Euler method, with time counted in steps, takes ours."""
    term = diffrax.ODETerm(lambda t, u, dW: step(u, dW[t.astype(int)]) - u)
    solution = diffrax.diffeqsolve(
        term,
        diffrax.Euler(),
        t0=0,
        t1=len(dW),
        dt0=1,
        y0=u,
        args=dW,
        max_steps=len(dW),
        adjoint=diffrax.ForwardMode(),  # a plain loop, with no checkpoints for gradients
        throw=False,
    )
    return solution.ys[0]


def _sine(x):
    n = jnp.rint(x * (1 / np.pi))
    r, total = x - n * np.pi, 0.0
    for k in range(9, -1, -1):
        total = total * (r * r) + (-1) ** k / math.factorial(2 * k + 1)
    return jnp.where(n == 2 * jnp.rint(0.5 * n), r, -r) * total


@cache
def _compiled(loop, N, tuned):
    example = Example(N, _sine if tuned else jnp.sin)

    def step(u, dW):
        return example.formula(u, dW, example.weight(dW)) @ example.propagator

    return jax.jit(lambda u, z: loop(step, u, z @ example.to_noise))


def _solve(loop, N, paths, normals, tuned):
    u = jnp.zeros((paths, N))
    for z in chunks(N, paths, normals, CHUNK):
        u = _compiled(loop, N, tuned)(u, z)
    return np.asarray(u)
