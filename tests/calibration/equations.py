"""Equations whose errors are known in closed form, for every scheme and resolution."""

from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from .modes import FACTORS, WITH_MILSTEINS_TERM, Axis, Run, over_axes, phi, sum_of_squares

_SUMMED = {1: 8192, 2: 512, 3: 96}
"""Modes an axis that are summed one by one. The rest is an integral."""


class Square(NamedTuple):
    """The mean of a random square, and the degrees of freedom of a χ² that scatters as much."""

    mean: float
    freedom: float = np.inf

    def __add__(self, other):
        variance = sum(part.mean**2 / part.freedom for part in (self, other) if part.mean < np.inf)
        total = self.mean + other.mean
        return Square(total, total**2 / variance if variance else np.inf)


def normal_squares(means, variances):
    """Σ Z², for independent normal variables Z."""
    mean = np.sum(means**2 + variances)
    half_variance = np.sum(variances**2 + 2 * means**2 * variances)
    return Square(mean, mean**2 / half_variance if half_variance else np.inf)


@dataclass(frozen=True)
class Linear:
    """What the equations share. A subclass gives `texts`, `moments`, `distance` and `missing`."""

    k: float
    T: float
    dim: int
    boundary: str

    @property
    def axis(self):
        return Axis(self.boundary)

    def rates(self, N):
        """λ for each of the N^dim modes."""
        return self.k * over_axes(np.add, self.axis.frequency(self.axis.numbers(N)) ** 2, self.dim)

    def first_mode(self, N):
        return over_axes(np.multiply, 1.0 * (self.axis.numbers(N) == 1), self.dim)

    @property
    def first_mode_text(self):
        return "*".join(map(self.axis.first_wave, "xyz"[: self.dim]))

    def texts(self):
        """The page's settings."""
        return {"k": self.k, "T": self.T, "dim": self.dim, "boundary": self.boundary}

    def mean_square(self, run):
        return normal_squares(*self.moments(run)).mean

    def at(self, run, x):
        """The mean and the variance at x, on the line through the middle of the cube."""
        n = self.axis.numbers(run.N)
        waves = self.axis.values(n, x)
        for _ in range(self.dim - 1):
            waves = np.multiply.outer(waves, self.axis.values(n, 0.5))
        means, variances = self.moments(run)
        return np.sum(means * waves), np.sum(variances * waves**2)


@dataclass(frozen=True)
class Additive(Linear):
    """dX = (kΔX + s − γX) dt + dW. Each mode is an Ornstein-Uhlenbeck process of its own.

    The product has closed forms for s = γ = 0, and uses them. Otherwise it has to estimate. With
    γ > 0 the start is the first mode. The source s makes steep edges, and is aliased.
    """

    decay: float = 2
    constant: bool = False
    gamma: float = 0
    source: float = 0
    kurtosis = 3

    def texts(self):
        noise = {"noise": "modes", "basis": "own", "decay": self.decay}
        if self.axis.has_constant:
            noise["constant"] = int(self.constant)
        terms = {"f": 0, "g": 1, "initial": 0}
        if self.gamma:
            terms |= {"f": f"{self.source} - {self.gamma}*u", "initial": self.first_mode_text}
        return super().texts() | noise | terms

    @property
    def first_noise(self):
        return 0 if self.constant and self.axis.has_constant else 1

    def mu(self, n, K):
        """For the modes with the numbers n along each axis; 0 beyond the first K of the noise."""
        driven = (self.first_noise <= n) & (n < self.first_noise + K)
        squares = over_axes(np.add, self.axis.index(n) ** 2.0, self.dim)
        return over_axes(np.multiply, driven, self.dim) * self._mu(squares)

    def trace(self, K):
        return self.mu(self.first_noise + np.arange(K), K).sum()

    def _mu(self, squared_index):
        return np.maximum(squared_index, 1) ** (-self.decay / 2)

    def _kept(self, rates):
        """The variance at T of a mode with μ = 1."""
        return self.T * phi(2 * (rates + self.gamma) * self.T)

    def _step(self, run):
        """a, d and c of Y ← aY + d h s + c ΔW."""
        h = self.T / run.M
        own, drift, noise = FACTORS[run.scheme](h * self.rates(run.N))
        return own - drift * h * self.gamma, drift, noise * np.ones_like(own)

    def moments(self, run):
        """Each mode's mean and variance at T."""
        rates, mu = self.rates(run.N), self.mu(self.axis.numbers(run.N), run.K)
        start = self.first_mode(run.N) * bool(self.gamma)
        ones = self.axis.coefficients_of_one(self.axis.numbers(run.N), run.G)
        source = self.source * over_axes(np.multiply, ones, self.dim)
        if run.scheme is None:
            z = (rates + self.gamma) * self.T
            return start * np.exp(-z) + source * self.T * phi(z), mu * self._kept(rates)
        a, d, c = self._step(run)
        heated = source * d * self.T / run.M * (1 - a**run.M) / (1 - a) if self.source else 0
        kept = self.T / run.M * sum_of_squares(c[..., None], a[..., None, None], run.M)
        return np.where(start, a**run.M, 0) + heated, mu * kept

    def distance(self, run, exact):
        """The square of a run's distance from an exact solution on the same modes.

        It is Itô's isometry, in two parts that are sums of squares, so that no digits cancel. The
        solution weighs the increment of m steps ago by b Eᵐ, and the scheme by c aᵐ. The rest is
        what the increments do not tell of the Brownian path.
        """
        means = self.moments(run)[0] - self.moments(exact)[0]
        if run.scheme is None:
            return Square(np.sum(means**2))
        h, (a, _, c) = self.T / run.M, self._step(run)
        z = h * (self.rates(run.N) + self.gamma)
        E, b = np.exp(-z), phi(z)
        step = np.stack([np.stack([a, b * (a - E)], -1), np.stack([0 * E, E], -1)], -2)
        misweighed = h * sum_of_squares(np.stack([c - b, np.ones_like(E)], -1), step, run.M)
        untold = np.where(z < 1e-3, z**2 / 12, 1 - b**2 / phi(2 * z))
        variances = misweighed + untold * self._kept(self.rates(run.N))
        return normal_squares(means, self.mu(self.axis.numbers(run.N), run.K) * variances)

    def missing(self, N=np.inf, K=np.inf):
        """The square of what the solution has beyond N modes and K noise modes."""
        if self.decay <= self.dim - 2:
            return Square(np.inf)
        n = self.axis.numbers(_SUMMED[self.dim])
        means, variances, beyond = _all_modes(self)
        held = over_axes(np.multiply, n < n[0] + N, self.dim)
        driven = held & over_axes(np.multiply, n < self.first_noise + K, self.dim)
        return normal_squares(means * ~held, variances * ~driven) + Square(beyond)

    def variance_beyond(self, edge):
        """The integral over the modes whose largest number is above `edge`."""
        logs, (nodes, weights) = np.linspace(0, 30, 1201), np.polynomial.legendre.leggauss(12)
        integrand = []
        for largest in edge * np.exp(logs):
            width = largest - (self.first_noise - 0.5)
            others = largest - width * (1 - nodes) / 2
            index, frequency, volume = 0, 0, largest * self.dim
            for axis in range(self.dim):
                n = others if axis else np.array([largest])
                index = np.add.outer(index, self.axis.index(n, smooth=True) ** 2)
                frequency = np.add.outer(frequency, self.axis.frequency(n, smooth=True) ** 2)
                volume = np.multiply.outer(volume, weights * width / 2 if axis else np.ones(1))
            integrand.append(np.sum(volume * self._mu(index) * self._kept(self.k * frequency)))
        return np.trapezoid(integrand, logs) + integrand[-1] / (self.decay + 2 - self.dim)


@lru_cache(maxsize=2)
def _all_modes(equation):
    count = _SUMMED[equation.dim]
    edge = equation.axis.numbers(count)[-1] + 0.5
    return *equation.moments(Run(count, count + 1)), equation.variance_beyond(edge)


@dataclass(frozen=True)
class Geometric(Linear):
    """dX = kΔX dt + σX dβ from the first mode: X = X₀ exp(−λt + σβ − σ²t/2). Errors are skewed."""

    sigma: float = 0.5

    def texts(self):
        terms = {"f": 0, "g": f"{self.sigma}*u", "initial": self.first_mode_text}
        return super().texts() | {"noise": "scalar"} | terms

    @property
    def kurtosis(self):
        """Of an error, which is about X times a normal variable. That of X itself is smaller."""
        return 3 * np.exp(4 * self.sigma**2 * self.T)

    def trace(self, K):
        return None

    def _products(self, run):
        """E X², E XY and E Y² at T, and E Y, in extended precision."""
        rate = np.longdouble(self.k * self.dim * self.axis.frequency(1) ** 2)
        h = np.longdouble(self.T) / run.M
        s = self.sigma**2 * h
        XX = np.exp((s - 2 * h * rate) * run.M)
        if run.scheme is None:
            return XX, XX, XX, np.exp(-rate * self.T)
        own, _, noise = map(np.longdouble, FACTORS[run.scheme](float(h * rate)))
        held = s + s**2 / 2 * (run.scheme in WITH_MILSTEINS_TERM)
        XY = (np.exp(-h * rate) * (own + noise * held)) ** run.M
        return XX, XY, (own**2 + noise**2 * held) ** run.M, own**run.M

    def moments(self, run):
        *_, square, mean = self._products(run)
        mode = self.first_mode(run.N)
        return float(mean) * mode, float(square - mean**2) * mode

    def distance(self, run, exact):
        XX, XY, YY, _ = self._products(run)
        return Square(float(XX - 2 * XY + YY), 2 / (self.kurtosis - 1))

    def missing(self, N=np.inf, K=np.inf):
        if self.first_mode(min(N, 2)).any():
            return Square(0.0)
        return Square(self.mean_square(Run(2, 1)), 2 / (self.kurtosis - 1))
