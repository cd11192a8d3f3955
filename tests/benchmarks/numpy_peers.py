"""Example 1 by the Runge-Kutta scheme with M = N², in NumPy and without spdecore.

A peer returns the field at T = 1, shaped (paths, N). It draws its own normal variables, unless it
is given `normals`, shaped (M, paths, N).
"""

import numpy as np
from scipy.fft import dst

CHUNK = 2**15
"""The normal variables drawn at a time: enough to hide the call, few enough to stay in cache."""


class Example:
    """What the steps share."""

    def __init__(self, N, sin=np.sin):
        j = np.arange(1, N + 1)
        self.sin, self.M, self.h = sin, N**2, 1 / N**2
        self.amplitudes = self.h**0.5 / j
        self.damping = np.exp(-self.h * (np.pi * j) ** 2 / 200)
        sines = np.sqrt(2) * np.sin(np.pi * np.outer(j, j) / (N + 1))
        self.to_noise = self.amplitudes[:, None] * sines
        self.variance = np.sum(self.to_noise**2, axis=0)
        self.propagator = sines * self.damping @ sines / (N + 1)

    def g(self, u):
        sine, bottom = self.sin(u), 1 + u * u
        return (u + sine * sine * sine) / (bottom * bottom)

    def weight(self, dW):
        """The factor of g(u + √h g) − g in the scheme."""
        return (dW * dW - self.variance) * (0.5 / self.h**0.5)

    def formula(self, u, dW, weight):
        spread = self.g(u)
        difference = self.g(u + self.h**0.5 * spread) - spread
        return (1 - 2 * self.h) * u + self.h + spread * dW + difference * weight


def plain_port(N, paths=1, normals=None):
    """The method as the paper states it: a draw and three sine transforms a step."""
    example, random = Example(N), np.random.default_rng(0)
    to_noise, to_modes = example.amplitudes / np.sqrt(2), example.damping / (2 * (N + 1))
    u = np.zeros((paths, N))
    for m in range(example.M):
        z = random.standard_normal(u.shape) if normals is None else normals[m]
        dW = dst(to_noise * z, type=1)
        u = dst(to_modes * dst(example.formula(u, dW, example.weight(dW)), type=1), type=1)
    return u


def dense(N, paths=1, normals=None):
    """Paths side by side, the noise of many steps at once, and one product a step."""
    example, u = Example(N), np.zeros((paths, N))
    for z in chunks(N, paths, normals, CHUNK):
        dW = (z.reshape(-1, N) @ example.to_noise).reshape(z.shape)
        for noise in zip(dW, example.weight(dW), strict=True):
            u = example.formula(u, *noise) @ example.propagator
    return u


def chunks(N, paths, normals, size):
    """Normal variables for all steps, about `size` at a time, from NumPy's fastest generator."""
    random, steps = np.random.Generator(np.random.SFC64(0)), max(1, size // (paths * N))
    for start in range(0, N**2, steps):
        if normals is None:
            yield random.standard_normal((min(steps, N**2 - start), paths, N))
        else:
            yield normals[start : start + steps]
