"""The lessons on the theorem and on white noise: their numbers, and their causes changed."""

import numpy as np
import pytest
from pytest import approx

import spdecore as sc
from spdecore.theory.orders import theory

from .checker import lesson
from .runs import slope

pytestmark = pytest.mark.slow


def test_each_term_of_the_bound_is_measured_and_commuting_noise_needs_no_areas():
    with lesson("mild-solution") as (damped, space, noise, time, areas):
        start, end = damped.solve().coefficients[0][:, [0, 9]]
        long, short = kept = end / start
        rates = damped.settings.k * (np.pi * np.array([1, 10])) ** 2
        damped.quotes(r"\int_0^t", "numbers 1 and 10", "at t = 1", "differentiate twice")
        damped.says(f"keeps {100 * long:.0f} % of its height, and the short one {100 * short:.1f}")
        damped.says(r"k \pi^2 j^2", kept == approx(np.exp(-rates)))

        gamma = theory(space.settings.problem).gamma
        space.quotes(r"\lambda_{N+1}^{-\gamma}", "λ grows as N²")
        space.says("nearly 3/4", gamma == 3 / 4)
        space.says(f"It is {space.row('Runge-Kutta')[1]}")
        space.says(f"measures {space.order('rk')}")
        rough = space.changed(decay=1.5).study["rk"]
        lower = rough.predicted < 2 * gamma and rough.order < space.study["rk"].order - 0.2
        space.says("Rougher noise lowers γ, and this order", lower)

        K = 2 ** np.arange(4, 8)
        missing = [np.sqrt(np.pi**2 / 6 - (np.arange(1, n + 1) ** -2.0).sum()) for n in K]
        noise.quotes(r"\mu_{K+1}^{\alpha}")
        noise.says("j^{-2}", noise.settings.decay == 2)
        noise.says("α nearly 3/4", noise.study["rk"].predicted == 2 * 3 / 4)
        noise.says("K^{-1/2}", slope(K, missing) == approx(1 / 2, abs=0.02))
        noise.says(f"measures {noise.order('rk')}, on its way to the bound's 3/2")
        noise.says(f"order drops to {noise.changed(k=0).order('rk')}")

        time.says(f"Will {time.field.run.K} noise modes")
        time.says(f"measures {time.order('rk')}, above the bound's {time.row('Runge-Kutta')[1]}")
        level = space.study["rk"].predicted == 2 * time.study["rk"].predicted
        time.says("K = N and M = N²", level)

        (order,) = {areas.order("euler"), areas.order("rk")}
        areas.says(f"both measure {order}")
        commuting = areas.changed(g="cos(u); cos(v)", curves="rk")
        areas.says(f"returns to {commuting.order('rk')}")


def variance_at_the_centre(N, k):
    """Of the heat equation on a square at T = 1, with white noise: only odd modes reach there."""
    j = np.arange(1, N + 1, 2)
    rates = k * np.pi**2 * np.add.outer(j**2, j**2)
    return np.sum(4 * -np.expm1(-2 * rates) / (2 * rates))


def test_white_noise_has_order_a_quarter_on_a_line_and_no_limit_on_a_square():
    with lesson("white-noise") as (spectrum, few, many, best, square):
        k, power = spectrum.settings.k, spectrum.report.chart.series[-1]
        held = np.mean(power.y * 2 * k * (np.pi * power.x) ** 2)
        spectrum.quotes("the variance 1", r"k \pi^2 j^2")
        spectrum.says(r"1/(2\lambda_j)", held == approx(1, abs=0.05))
        spectrum.says("j^{-2}", slope(power.x, power.y) == approx(2, abs=0.05))

        euler = few.study["euler"]
        few.quotes("order 1 for ordinary SDEs")
        few.says(f"measures {few.order('euler')}")
        few.says("their exact error", euler.error == approx(euler.exact, rel=0.2))
        few.says("far above", (euler.limit > 3 * euler.exact).all())

        euler = many.study["euler"]
        many.says(f"N to {many.settings.N}")
        many.says("order is 1/4", slope(euler.M, euler.limit) == approx(1 / 4, abs=0.005))
        rates = k * (np.pi * np.arange(1, 10**5)) ** 2
        unfollowed = [np.sum(1 / (2 * rates[rates > M])) for M in euler.M]
        many.says(r"h\lambda_j > 1", slope(euler.M, unfollowed) == approx(1 / 2, abs=0.03))
        true = slope(euler.M, euler.true_error)
        between = true > 0.26 and abs(euler.order - true) < 2 * euler.order_margin
        many.says(f"measures {many.order('euler')}, a little more", between)

        etd = best.study["etd"]
        best.says("order 1/4? No", slope(etd.M, etd.limit) == approx(1 / 4, abs=0.005))
        best.says(f"only {100 * (1 - etd.limit[-1] / euler.limit[-1]):.0f} % below")
        weighed = [sc.Scheme(f"exp(h A) Y + {w} phi(h A) g(Y) dW") for w in (0.9, 1.1)]
        others = sc.convergence(
            best.settings.problem, "time", [16], 1, N=8, schemes=weighed, backend="numpy"
        )
        best.says("best possible weight", all(c.limit[0] > etd.limit[0] for c in others.values()))

        exact = [variance_at_the_centre(N, k) for N in (16, 32, 64, 128)]
        measured, low, high = map(float, square.figures()[-3:])
        square.says(f"N = 16 modes along each axis, the variance at its centre is {exact[0]:.1f}")
        square.says("{:.1f}, {:.1f} and {:.1f} for 16, 32 and 64 modes".format(*exact))
        square.says(
            f"give {measured}, with a 95 % interval from {low} to {high}", low < exact[1] < high
        )
        square.quotes("as N doubles")
        square.says("doubling adds about as much", np.ptp(np.diff(exact)) < 0.01)
