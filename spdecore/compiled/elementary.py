"""Elementary functions of `Lanes`: sines, exponentials, their inverses and erf, as polynomials.

The C library takes one number at a time. These agree with it to a few units in the last place
(sin and cos: to 1e-15 absolutely, for |x| < 1e12; xʸ: to |y| units), and treat NaN and inf as it
does.
"""

import math
from collections.abc import Callable
from functools import cache

import numpy as np
from numpy.polynomial import Chebyshev, Polynomial, chebyshev

from spdecore.compiled.lanes import Lanes, stands_for

# Each constant is the sum of a double and the part that the double misses.
_PI, _PI_REST = math.pi, 1.2246467991473532e-16
_LN2, _LN2_REST = math.log(2), 2.3190468138462996e-17


def _economised(taylor: list[float], reach: float, terms: int) -> tuple[float, ...]:
    """Fewer coefficients, the highest first, for nearly the same polynomial on (0, reach)."""
    series = Polynomial(taylor)
    while len(series) > terms:
        highest = Chebyshev.basis(series.degree(), (0, reach)).convert(kind=Polynomial)
        series -= highest * (series.coef[-1] / highest.coef[-1])
        series = Polynomial(series.coef[: highest.degree()])
    return tuple(series.coef[::-1].tolist())


@cache
def _interpolant(function: Callable[[float], float], terms: int) -> tuple[float, ...]:
    """The coefficients, the highest first, of a polynomial close to a function on (−1, 1)."""
    x = chebyshev.chebpts1(8 * terms)
    values, series = np.vectorize(function)(x), np.zeros(terms)
    for _ in range(2):  # the second fit takes up the rounding of the first
        series += chebyshev.chebfit(x, values - chebyshev.chebval(x, series), terms - 1)
    return tuple(chebyshev.cheb2poly(series)[::-1].tolist())


# sin(r)/r, cos(r), artanh(s)/s and arctan(s)/s in the square of their argument; (eʳ − 1)/r in r.
_SINE = _economised([(-1) ** n / math.factorial(2 * n + 1) for n in range(13)], _PI**2 / 4, 9)
_COSINE = _economised([(-1) ** n / math.factorial(2 * n) for n in range(13)], _PI**2 / 4, 9)
_ARTANH = _economised([1 / (2 * n + 1) for n in range(13)], (3 - math.sqrt(8)) ** 2, 8)
_ARCTAN = _economised([(-1) ** n / (2 * n + 1) for n in range(21)], 3 - math.sqrt(8), 11)
_EXPM1 = tuple(1 / math.factorial(n) for n in range(13, 0, -1))

_TWO_52 = 2.0**52  # added to a small whole number, it leaves that number in the low bits
_ROUNDER = 1.5 * 2.0**52  # the same for either sign, and it rounds any other number to a whole one
_TWO_52_BITS = 0x4330000000000000
_ONE_BITS = 0x3FF0000000000000
_ROOT_HALF_BITS = 0x3FE6A09E667F3BCD
_FRACTION, _SIGN = 2**52 - 1, 2**63


def _horner(coefficients: tuple[float, ...], x: Lanes) -> Lanes:
    total = x.multiply_add(coefficients[0], coefficients[1])
    for coefficient in coefficients[2:]:
        total = total.multiply_add(x, coefficient)
    return total


def _clip(x: Lanes, low: float, high: float) -> Lanes:
    x = x.choose("<", low, low, x)
    return x.choose(">", high, high, x)


def _signed(value: Lanes, rounded: Lanes) -> Lanes:
    """(−1)ⁿ value, where rounded = n + _ROUNDER."""
    return (value.bits() ^ (rounded.bits() << 63)).real()


def _odd(value: Lanes, x: Lanes) -> Lanes:
    """An odd function at x, from its value at |x|."""
    return (value.bits() ^ (x.bits() & _SIGN)).real()


def _reduced(x: Lanes, multiple: Lanes, rounded: Lanes) -> tuple[Lanes, Lanes]:
    """±(x − multiple·π) and its square. The clip bounds them where x is too large to reduce."""
    r = _clip(multiple.fma(-_PI_REST, multiple.fma(-_PI, x)), -2.0, 2.0)
    return _signed(r, rounded), r * r


# Where no lane needs it, sin and cos skip the reduction. Both ways give the same bits.
@stands_for(np.sin)
def sin(x: Lanes) -> Lanes:
    def far() -> tuple[Lanes, Lanes]:
        rounded = x.multiply_add(1 / _PI, _ROUNDER)
        return _reduced(x, rounded - _ROUNDER, rounded)

    r, square = (x * x).if_all_within_two((x, x * x), far)
    return r * _horner(_SINE, square)


@stands_for(np.cos)
def cos(x: Lanes) -> Lanes:
    def far() -> tuple[Lanes, Lanes]:
        rounded = abs(x).multiply_add(1 / _PI, 0.5 + 2.0**-52) + _ROUNDER  # 0 must round up too
        return _reduced(abs(x), rounded - _ROUNDER - 0.5, rounded)

    near = _PI / 2 - abs(x) + _PI_REST / 2
    r, square = x.if_all_within_two((near, near * near), far)
    return r * _horner(_SINE, square)


@stands_for(np.tan)
def tan(x: Lanes) -> Lanes:
    return sin(x) / cos(x)


def _angle(y: Lanes, x: Lanes) -> Lanes:
    """arctan(y/x) for x, y ≥ 0, measured from the nearest of 0, π/4 and π/2."""
    low, high = (math.sqrt(2) - 1) * x, (math.sqrt(2) + 1) * x

    def by_octant(first: Lanes | float, second: Lanes | float, third: Lanes | float) -> Lanes:
        return y.choose("<", low, first, y.choose(">", high, third, second))

    s = by_octant(y, y - x, -x) / by_octant(x, y + x, y)
    return s.multiply_add(_horner(_ARCTAN, s * s), by_octant(0, _PI / 4, _PI / 2))


@stands_for(np.arctan)
def arctan(x: Lanes) -> Lanes:
    return _odd(_angle(abs(x), (x.bits() & 0 | _ONE_BITS).real()), x)


@stands_for(np.arctan2)
def arctan2(y: Lanes, x: Lanes) -> Lanes:
    ratio = abs(y).choose("==", abs(x), y.choose("==", 0, 0, 1), abs(y / x))
    angle, side = arctan(ratio), (x.bits() & _SIGN | _ONE_BITS).real()
    return _odd(side.choose("<", 0, _PI - angle, angle), y)


@stands_for(np.arcsin)
def arcsin(x: Lanes) -> Lanes:
    return _odd(_angle(abs(x), np.sqrt((1 - x) * (1 + x))), x)


@stands_for(np.arccos)
def arccos(x: Lanes) -> Lanes:
    angle = _angle(np.sqrt((1 - x) * (1 + x)), abs(x))
    return x.choose("<", 0, _PI - angle, angle)


def on_circle(radius: Lanes, fraction: Lanes) -> tuple[Lanes, Lanes]:
    """radius · (cos, sin)(2π · fraction)"""
    rounded = 2 * fraction + _ROUNDER
    r, signed = (2 * fraction - (rounded - _ROUNDER)) * _PI, _signed(radius, rounded)
    return signed * _horner(_COSINE, r * r), signed * r * _horner(_SINE, r * r)


def _two_to(n: Lanes) -> Lanes:
    return ((n + (_TWO_52 + 1023)).bits() << 52).real()


def _exp_parts(x: Lanes) -> tuple[Lanes, Lanes]:
    """n and q with eˣ = 2ⁿ (1 + q)."""
    n = np.rint(x * (1 / _LN2))
    r = n.fma(-_LN2_REST, n.fma(-_LN2, x))
    return n, r * _horner(_EXPM1, r)


def _scaled(value: Lanes, n: Lanes) -> Lanes:
    """2ⁿ value. In two factors, 2ⁿ overflows and underflows as it should."""
    half = np.rint(0.5 * n)
    return value * _two_to(half) * _two_to(n - half)


def _less_one(n: Lanes, q: Lanes) -> Lanes:
    """2ⁿ (1 + q) − 1, for a modest n."""
    return _two_to(n) * q + (_two_to(n) - 1)


@stands_for(np.exp)
def exp(x: Lanes) -> Lanes:
    n, q = _exp_parts(_clip(x, -750.0, 710.0))
    return _scaled(1 + q, n)


@stands_for(np.expm1)
def expm1(x: Lanes) -> Lanes:
    n, q = _exp_parts(_clip(x, -40.0, 710.0))
    return x.choose(">", 40, _scaled(1 + q, n), _less_one(n, q))


@stands_for(np.cosh)
def cosh(x: Lanes) -> Lanes:
    n, q = _exp_parts(_clip(abs(x), 0.0, 711.0))
    half = _scaled(1 + q, n - 1)
    return half + 0.25 / half


@stands_for(np.sinh)
def sinh(x: Lanes) -> Lanes:
    n, q = _exp_parts(_clip(abs(x), 0.0, 711.0))
    m = _less_one(n, q)
    return _odd(abs(x).choose(">", 20, _scaled(1 + q, n - 1), 0.5 * (m + m / (m + 1))), x)


@stands_for(np.tanh)
def tanh(x: Lanes) -> Lanes:
    m = _less_one(*_exp_parts(2 * _clip(x, -20.0, 20.0)))
    return m / (m + 2)


def _ordinary_log_parts(x: Lanes) -> tuple[Lanes, Lanes]:
    """n and log m, where x = 2ⁿ m and √½ ≤ m < √2."""
    shifted = x.bits() + (_ONE_BITS - _ROOT_HALF_BITS)
    n = ((shifted >> 52) | _TWO_52_BITS).real() - (_TWO_52 + 1023)
    m = ((shifted & _FRACTION) + _ROOT_HALF_BITS).real()
    s = (m - 1) / (m + 1)
    return n, 2 * s * _horner(_ARTANH, s * s)


def log_of_ordinary(x: Lanes) -> Lanes:
    """The logarithm of a number that is positive, finite and not subnormal."""
    n, rest = _ordinary_log_parts(x)
    return n.multiply_add(_LN2, rest)


def _log_parts(x: Lanes) -> tuple[Lanes, Lanes]:
    """The same parts for any x. Where its logarithm is not finite, the second is that."""
    n, rest = _ordinary_log_parts(x.choose("<", 1e-300, x * 2.0**100, x))
    rest = x.choose(">", 0, x.choose("<", np.inf, rest, x), x.choose("==", 0, -np.inf, np.nan))
    return x.choose("<", 1e-300, n - 100, n), rest


@stands_for(np.log)
def log(x: Lanes) -> Lanes:
    n, rest = _log_parts(x)
    return n.multiply_add(_LN2, rest)


@stands_for(np.log2)
def log2(x: Lanes) -> Lanes:
    n, rest = _log_parts(x)
    return rest.multiply_add(1 / _LN2, n)


@stands_for(np.log1p)
def log1p(x: Lanes) -> Lanes:
    whole = 1 + x
    lost = (x - (whole - 1)) / whole
    return log(whole) + lost.choose("<", 1, lost, 0)  # it is NaN at −1 and at infinity


@stands_for(np.power)
def power(x: Lanes, y: Lanes) -> Lanes:
    (n, rest), y = _log_parts(abs(x)), _clip(y, -1e300, 1e300)
    whole = np.rint(y * n)  # kept apart, so that no digits are lost far from x = 1
    more, q = _exp_parts(_clip(y.fma(n, -whole).multiply_add(_LN2, y * rest), -750.0, 750.0))
    value = _scaled(1 + q, _clip(whole + more, -1100.0, 1100.0))
    signed = np.rint(0.5 * y).choose("==", 0.5 * y, value, _odd(value, x))
    fractional = x.choose("<", 0, x.choose("==", -np.inf, value, np.nan), value)
    value = np.rint(y).choose("==", y, signed, fractional)
    return y.choose("==", 0, 1, x.choose("==", 1, 1, value))


@stands_for(np.arctanh)
def arctanh(x: Lanes) -> Lanes:
    a = abs(x)
    return _odd(0.5 * log1p(a.choose(">", 1, np.nan, 2 * a / (1 - a))), x)


@stands_for(np.arcsinh)
def arcsinh(x: Lanes) -> Lanes:
    a = abs(x)
    above_one = a.choose(">", 1e100, a, a + a * a / (1 + np.sqrt(1 + a * a)))
    return _odd(log1p(above_one) + a.choose(">", 1e100, _LN2, 0), x)


@stands_for(np.arccosh)
def arccosh(x: Lanes) -> Lanes:
    above_one = x.choose(">", 1e100, x, x - 1 + np.sqrt((x - 1) * (x + 1)))
    return log1p(above_one) + x.choose(">", 1e100, _LN2, x.choose("<", 1, np.nan, 0))


def _erf_over_x(s: float) -> float:
    """erf(x)/x, where s = x²/2 − 1."""
    x = math.sqrt(2 * s + 2)
    return math.erf(x) / x


def _scaled_erfc(s: float) -> float:
    """(x + 3) exp(x²) erfc(x), where s = (x − 3)/(x + 3). Far out, by its continued fraction."""
    x = below = 3 * (1 + s) / (1 - s)
    if x < 1:
        return (x + 3) * math.exp(x * x) * math.erfc(x)
    for n in range(400, 0, -1):
        below = x + n / 2 / below
    return (x + 3) / (below * math.sqrt(_PI))


@stands_for(math.erfc)
def erfc(x: Lanes) -> Lanes:
    a = _clip(abs(x), 0.0, 28.0)
    square, inverse = a * a, 1 / (a + 3)
    factor = _horner(_interpolant(_scaled_erfc, 25), (a - 3) * inverse) * inverse
    value = factor * (1 - a.fma(a, -square)) * exp(-square)
    return x.choose("<", 0, 2 - value, value)


@stands_for(math.erf)
def erf(x: Lanes) -> Lanes:
    near = x * _horner(_interpolant(_erf_over_x, 18), (x * x).multiply_add(0.5, -1))

    def far() -> list[Lanes]:
        return [abs(x).choose("<", 2, near, _odd(1 - erfc(abs(x)), x))]

    return x.if_all_within_two([near], far)[0]


@stands_for(np.maximum)
def maximum(a: Lanes, b: Lanes) -> Lanes:
    return a.choose(">", b, a, a.choose("<=", b, b, np.nan))


@stands_for(np.minimum)
def minimum(a: Lanes, b: Lanes) -> Lanes:
    return a.choose("<", b, a, a.choose(">=", b, b, np.nan))


@stands_for(np.sign)
def sign(x: Lanes) -> Lanes:
    return x.choose(">", 0, 1, x.choose("<", 0, -1, x))


@stands_for(np.heaviside)
def heaviside(x: Lanes, at_zero: Lanes) -> Lanes:
    return x.choose(">", 0, 1, x.choose("<", 0, 0, x.choose("==", 0, at_zero, x)))


def unit_interval(bits: Lanes) -> Lanes:
    """(the top 52 bits + ½) / 2⁵²"""
    return ((bits >> 12) | _ONE_BITS).real() - (1 - 2.0**-53)
