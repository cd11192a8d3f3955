"""Pictures and words for problems beyond the unit cube and the paper's noise."""

import json
from dataclasses import replace

import numpy as np
import pytest

import spdecore as sc
from dashboard.page.messages import encode
from dashboard.views import averages
from dashboard.views.chart import linear_axis
from dashboard.views.field import movie
from dashboard.views.trust import CHAOS, verdict
from spdecore.equation import read
from spdecore.printing import ProblemPrinter
from spdecore.printing.expressions import name_tex
from spdecore.solving import Doubt
from spdecore.stepping import Run
from spdecore.support import Gravity, Note

ROD = sc.Problem(
    k=1, g=0.1, initial="3 + 2*(x - 10)", domain=(10, 30), T=50,
    boundary=("dirichlet", "neumann"), edges=("3 + sin(t)", "2"), noise=sc.Noise.white(),
)  # fmt: skip
PLATE = sc.Problem(
    k=(0, 0), g=("1e-9", "1e-9"), dim=2, domain=((0, 6), (-1, 1)), boundary="neumann",
    initial=("2 + cos(pi*x/6)", "cos(pi*(y + 1)/2)"), noise=sc.Noise(shared=False),
)  # fmt: skip
WIDER = {
    "rod": ROD,
    "plate": PLATE,
    "scalar": sc.Problem(k=0, g="u", initial="sin(pi*x)", noise=sc.Noise.scalar()),
    "gaps": sc.Problem(k=1, g=1, noise=sc.Noise(spectrum="(j > 2)*(j < 5)")),
    "silent": sc.Problem(k=1, g=1, noise=sc.Noise(spectrum="0")),
    "box": sc.Problem(
        k=1, g=1, dim=3, domain=((0, 1), (0, 2), (4, 8)), boundary="periodic",
        noise=sc.Noise(4, constant=True),
    ),
}  # fmt: skip


def solve(problem, **options):
    return sc.solve(problem, **{"N": 6, "M": 16, "frames": 3, "backend": "numpy", **options})


def values(picture):
    return picture.scale.low + (picture.scale.high - picture.scale.low) / 255 * picture.levels


def test_a_curve_spans_its_interval_and_meets_its_edges():
    animation = movie([solve(ROD)], "rk")
    line = animation.curves.series[0]
    assert (animation.curves.x.low, animation.curves.x.high) == (line.x[0], line.x[-1]) == (10, 30)
    assert (animation.history.x.low, animation.history.y.high) == (10, 50)
    assert line.y[:, 0] == pytest.approx(3 + np.sin(animation.t))
    assert line.y[0] == pytest.approx(3 + 2 * (line.x - 10))


def test_a_heat_map_has_its_rectangles_shape_and_the_chosen_component():
    u, v = (movie([solve(PLATE)], "rk", component).heat for component in (0, 1))
    assert (u.aspect, u.x.high, u.y.low, u.shades, v.shades) == (3, 6, -1, "plain", "signed")
    wave = np.cos(np.linspace(0, np.pi, u.levels.shape[-1]))
    assert values(u)[0, 5] == pytest.approx(2 + wave, abs=0.01)
    assert values(v)[0, :, 5] == pytest.approx(wave, abs=0.01)
    assert v.scale.low == -v.scale.high


@pytest.mark.parametrize("name", WIDER)
def test_every_average_has_finite_points_within_its_axes(name):
    solution = solve(WIDER[name], paths=4)
    reports = [view(solution) for view in averages.VIEWS.values()]
    for report in [*reports, averages.wiener(solution.problem, solution.K, 0)]:
        json.loads(encode(report))
        x, y = report.chart.x, report.chart.y
        assert report.chart.series or report.chart.message
        for series in report.chart.series:
            assert x.low <= series.x.min() <= series.x.max() <= x.high
            assert y.low <= series.y.min() <= series.y.max() <= y.high


def test_tables_and_sentences_name_places_of_the_domain():
    report = averages.ensemble(solve(ROD, paths=4))
    assert [row[0] for row in report.numbers.rows] == [str(x) for x in range(10, 31, 2)]
    assert float(report.numbers.rows[0][1]) == pytest.approx(3 + np.sin(50), abs=0.005)
    assert "x = 20 " in report.sentence
    assert averages.wiener(WIDER["box"], 2, 0).chart.x.label == "Position x, at y = 1, z = 6"


def test_quarter_waves_count_from_one_and_silent_modes_are_not_drawn():
    assert list(averages.spectrum(solve(ROD)).chart.series[1].x) == [1, 2, 3, 4, 5, 6]
    assert list(averages.spectrum(solve(WIDER["gaps"])).chart.series[0].x) == [3, 4]


def test_the_exact_variance_of_white_noise_counts_the_constant_mode():
    problem = sc.Problem(k=1, g=1, boundary="neumann", domain=(0, 5), noise=sc.Noise.white())
    exact = averages.variance(solve(problem, N=1, paths=4)).chart.series[1]
    assert exact.y[-1] == pytest.approx(problem.T / 5)


def test_ticks_far_from_zero_differ():
    labels = [text for _, text in linear_axis("", [1e6, 1e6 + 1]).ticks]
    assert len(set(labels)) == len(labels) > 2


@pytest.mark.parametrize(
    ("f", "dim", "shown"),
    [
        ("Δ(u³ − u) − Δ²u", 2, r"- \Delta^{2} u + \Delta \left(u^{3} - u\right)"),
        ("-u_xx - u_xxxx - u*du/dx", 1, r"- u u_{x} - u_{xx} - u_{xxxx}"),
        ("lap(u) + σ*dx(u)^2", 1, r"\sigma \left(u_{x}\right)^{2} + \Delta u"),
        ("|∇u|^2*sin(t)", 2, r"\left|\nabla u\right|^{2} \operatorname{sin}\left(t\right)"),
    ],
)
def test_derivatives_stand_as_they_were_written_and_read_back(f, dim, shown):
    problem = sc.Problem(k=0, f=f, dim=dim, parameters={"sigma": 2})
    assert ProblemPrinter(problem).tex()[0] == rf"du = \left[{shown}\right] dt"
    printed = ProblemPrinter(problem).text().partition("[")[2].partition("]")[0]
    assert read(replace(problem, f=printed), "f") == read(problem, "f")


def test_the_whole_problem_is_stated():
    problem = sc.Problem(
        k=(1, 0.5), g=("σ*u", "u*v"), domain=(0, 2 * np.pi), parameters={"sigma": 0.3},
        boundary=("dirichlet", "neumann"), edges=(("sin(t)", 0), (1, 2)), calculus="stratonovich",
        noise=sc.Noise(basis="own", spectrum="exp(-omega^2)", shared=False),
    )  # fmt: skip
    assert ProblemPrinter(problem).text().splitlines() == [
        "du = [1 Laplace(u)] dt + [sigma*u] o dW1",
        "dv = [0.5 Laplace(v)] dt + [u*v] o dW2",
        "on (0, 2pi), Dirichlet on the left and Neumann on the right for all components, "
        "u(0) = sin(t), "
        "u_x(2pi) = 0, v(0) = 1, v_x(2pi) = 2, from u = 0, v = 0 to T = 1, noise in the "
        "Laplacian's modes with spectrum exp(-omega^2), independent for each component, "
        "in Stratonovich's sense, sigma = 0.3",
    ]
    assert ProblemPrinter(problem).tex()[1:] == [
        r"dv = \left[0.5\,\Delta v\right] dt + u v \circ dW_2",
        r"\mu_j = e^{- \omega^{2}}",
    ]
    assert ProblemPrinter(problem).setting()["given"][-2:] == [r"v_x(2\pi) = 2,\;", r"\sigma = 0.3"]
    assert r"\begin{pmatrix}\sigma \\ u\end{pmatrix}" in ProblemPrinter(problem).derivative_tex()


def test_callables_and_grid_values_are_named():
    problem = sc.Problem(k=1, f=lambda x, u: u, g=lambda x, u: u, initial=np.ones(4))
    assert (
        ProblemPrinter(problem).tex()[0] == r"dX = \left[\Delta X + f(x, X)\right] dt + g(x, X)\,dW"
    )
    assert "from u = 4 grid values" in ProblemPrinter(problem).text()
    assert "not a formula" in ProblemPrinter(problem).derivative_tex()


def test_a_parameters_name_is_not_taken_for_an_accent():
    assert [name_tex(name) for name in ("sigma1", "D_u", "local", "a_b_c")] == [
        r"\sigma_{1}",
        "D_{u}",
        r"\mathrm{local}",
        r"a_{\mathrm{b\_c}}",
    ]


def test_chaos_excuses_a_distance_but_not_a_blow_up_or_too_few_modes():
    def judged(time, *notes):
        return verdict(Run("rk", 8, 8, 8, 8), {"time": time, "space": 1}, notes, {}, chaotic=True)

    assert (judged(0.9).line, judged(0.9).warning) == (CHAOS, False)
    assert judged(np.inf).warning
    assert judged(0.9, Note(Doubt.SPECTRUM, Gravity.INACCURATE, "")).changes["N"] == 16
