"""The dense peer of `numpy_peers`, compiled by JAX in float64.

NumPy draws the normal variables: on a CPU that is faster than `jax.random`.
"""

from functools import cache

import diffrax
import jax
import jax.numpy as jnp
import numpy as np
from numpy_peers import Example, chunks

jax.config.update("jax_enable_x64", True)

CHUNK = 2**17


def scan(N, paths=1, normals=None):
    return _solve(_by_scan, N, paths, normals)


def diffeqsolve(N, paths=1, normals=None):
    return _solve(_by_diffrax, N, paths, normals)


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


@cache
def _compiled(loop, N):
    example = Example(N, jnp)

    def step(u, dW):
        return example.formula(u, dW, example.weight(dW)) @ example.propagator

    return jax.jit(lambda u, z: loop(step, u, z @ example.to_noise))


def _solve(loop, N, paths, normals):
    u = jnp.zeros((paths, N))
    for z in chunks(N, paths, normals, CHUNK):
        u = _compiled(loop, N)(u, z)
    return np.asarray(u)
