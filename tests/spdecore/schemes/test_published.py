"""Schemes that we do not ship, typed in, show the orders that their authors proved."""

import numpy as np

import spdecore as sc


def test_the_splitting_of_brehier_cohen_and_ulander_has_order_a_quarter_and_stays_positive():
    """arXiv:2302.08858, for multiplicative space-time white noise and finite differences.

    Its rates, ¼ in time and ½ in space, need steps that shrink with the grid: here M = N².
    Each run is compared with the next finer one. Those distances fall at the error's own rate,
    whereas one common reference would hide more of the finer errors and steepen the slope.
    """
    splitting = sc.Scheme("r = g(Y)/Y; exp(h A) (Y exp(r dW - r^2 h q/2))", "Splitting")
    problem = sc.Problem(1, g="u", initial="sin(pi x)", noise=sc.Noise.white(), T=0.125)
    settings = {"schemes": splitting, "space": "differences", "paths": 128}
    curves = []
    for N in (15, 63):
        finer = (2 * N + 1, 4 * (N + 1) ** 2, 2 * N + 1)
        study = sc.convergence(problem, "effort", [N], reference=finer, **settings)
        curves.append(study["Splitting"])
    coarse, fine = curves
    span = np.log(fine.M[0] / coarse.M[0])
    order = np.log(coarse.error[0] / fine.error[0]) / span
    stderr = np.hypot(*(curve.stderr[0] / curve.error[0] for curve in curves)) / span
    assert abs(order - 1 / 4) < 4 * stderr < 0.2
    assert not any("consistent" in note for note in study.notes)
    long = {"N": 31, "M": 4, "paths": 16, "space": "differences", "backend": "numpy"}
    strong = sc.Problem(0.1, g="2u", initial="sin(pi x)", noise=sc.Noise.white(), T=0.125)
    assert sc.solve(strong, splitting, **long).u.min() >= 0
    assert sc.solve(strong, "exponential", **long).u.min() < 0
