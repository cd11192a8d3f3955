"""sin, cos, exp, log and tanh as polynomials without branches.

A call into the C library stops a loop from vectorising. These agree with it to a few units in the
last place (sin and cos: to 1e-15 absolutely, for |x| < 1e12), and treat NaN and inf as it does.
"""

import math

import numpy as np
from numpy.polynomial import Chebyshev, Polynomial

from spdecore.compiled.intrinsics import fma, from_bits, multiply_add, to_bits
from spdecore.compiled.jit import inlined

# Each constant is the sum of a double and the part that the double misses.
_PI, _PI_REST = math.pi, 1.2246467991473532e-16
_LN2, _LN2_REST = math.log(2), 2.3190468138462996e-17


def _economised(taylor: list[float], reach: float, terms: int) -> tuple[float, ...]:
    """Fewer coefficients, the highest first, for nearly the same polynomial on (0, reach)."""
    series = Polynomial(taylor)
    while len(series) > terms:
        chebyshev = Chebyshev.basis(series.degree(), (0, reach)).convert(kind=Polynomial)
        series -= chebyshev * (series.coef[-1] / chebyshev.coef[-1])
        series = Polynomial(series.coef[: chebyshev.degree()])
    return tuple(series.coef[::-1].tolist())


# sin(r)/r, cos(r) and artanh(s)/s in the square of their argument, and (eʳ − 1)/r in r.
_SINE = _economised([(-1) ** n / math.factorial(2 * n + 1) for n in range(13)], _PI**2 / 4, 9)
_COSINE = _economised([(-1) ** n / math.factorial(2 * n) for n in range(13)], _PI**2 / 4, 9)
_ARTANH = _economised([1 / (2 * n + 1) for n in range(13)], (3 - math.sqrt(8)) ** 2, 8)
_EXPM1 = tuple(1 / math.factorial(n) for n in range(13, 0, -1))

_SHIFT = np.uint64(52)
_TWO_52 = 2.0**52  # added to a small whole number, it leaves that number in the low bits
_ROUNDER = 1.5 * 2.0**52  # the same for either sign, and it rounds any other number to a whole one
_TWO_52_BITS = np.uint64(0x4330000000000000)
_ONE_BITS = np.uint64(0x3FF0000000000000)
_ROOT_HALF_BITS = np.uint64(0x3FE6A09E667F3BCD)
_FRACTION = np.uint64(2**52 - 1)


@inlined
def _horner(coefficients: tuple[float, ...], x: float) -> float:
    """In x², two terms at a time: the processor then waits on a chain half as long."""
    odd = len(coefficients) % 2
    total = coefficients[0] if odd else multiply_add(coefficients[0], x, coefficients[1])
    for i in range(2 - odd, len(coefficients), 2):
        total = multiply_add(total, x * x, multiply_add(coefficients[i], x, coefficients[i + 1]))
    return total


@inlined
def _clip(x: float, low: float, high: float) -> float:
    x = low if x < low else x  # in two steps, these become a maximum and a minimum
    return high if x > high else x


@inlined
def _signed(value: float, rounded: float) -> float:
    """(−1)ⁿ value, where rounded = n + _ROUNDER."""
    return from_bits(to_bits(value) ^ (to_bits(rounded) << np.uint64(63)))


@inlined
def _sine_about(x: float, half_turns: float) -> float:
    """sin(x − half_turns·π). The clip keeps it bounded where x is too large to reduce."""
    r = _clip(fma(-half_turns, _PI_REST, fma(-half_turns, _PI, x)), -2.0, 2.0)
    return r * _horner(_SINE, r * r)


@inlined
def sin(x: float) -> float:
    rounded = multiply_add(x, 1 / _PI, _ROUNDER)
    return _signed(_sine_about(x, rounded - _ROUNDER), rounded)


@inlined
def cos(x: float) -> float:
    rounded = multiply_add(x, 1 / _PI, 0.5) + _ROUNDER
    return _signed(_sine_about(x, rounded - _ROUNDER - 0.5), rounded)


@inlined
def on_circle(radius: float, turns: float) -> tuple[float, float]:
    """radius · (cos, sin)(2π · turns)"""
    rounded = 2 * turns + _ROUNDER
    r, signed = (2 * turns - (rounded - _ROUNDER)) * _PI, _signed(radius, rounded)
    return signed * _horner(_COSINE, r * r), signed * r * _horner(_SINE, r * r)


@inlined
def _two_to(n: float) -> float:
    return from_bits(to_bits(n + (_TWO_52 + 1023)) << _SHIFT)


@inlined
def _exp_parts(x: float) -> tuple[float, float]:
    """n and q with eˣ = 2ⁿ (1 + q)."""
    n = np.rint(x * (1 / _LN2))
    r = fma(-n, _LN2_REST, fma(-n, _LN2, x))
    return n, r * _horner(_EXPM1, r)


@inlined
def exp(x: float) -> float:
    n, q = _exp_parts(_clip(x, -750.0, 710.0))
    half = np.rint(0.5 * n)  # in two factors, 2ⁿ overflows and underflows as it should
    return (1 + q) * _two_to(half) * _two_to(n - half)


@inlined
def tanh(x: float) -> float:
    n, q = _exp_parts(2 * _clip(x, -20.0, 20.0))
    expm1 = _two_to(n) * q + (_two_to(n) - 1)
    return expm1 / (expm1 + 2)


@inlined
def log_of_ordinary(x: float) -> float:
    """The logarithm of a number that is positive, finite and not subnormal."""
    shifted = to_bits(x) + (_ONE_BITS - _ROOT_HALF_BITS)
    n = from_bits((shifted >> _SHIFT) | _TWO_52_BITS) - (_TWO_52 + 1023)
    m = from_bits((shifted & _FRACTION) + _ROOT_HALF_BITS)  # x = 2ⁿ m, with √½ ≤ m < √2
    s = (m - 1) / (m + 1)
    return n * _LN2 + 2 * s * _horner(_ARTANH, s * s)


@inlined
def log(x: float) -> float:
    tiny = x < 1e-300
    value = log_of_ordinary(x * 2.0**100 if tiny else x) - (100 * _LN2 if tiny else 0.0)
    special = -np.inf if x == 0 else x if x > 0 else np.nan
    return value if (x > 0) & (x < np.inf) else special


@inlined
def unit_interval(bits: np.uint64) -> float:
    """(the top 52 bits + ½) / 2⁵²"""
    return (from_bits((bits >> np.uint64(12)) | _ONE_BITS) - 1) + 2.0**-53
