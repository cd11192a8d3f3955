"""What the gallery tells a class to try does what it says."""

import numpy as np
import pytest

from dashboard.address import read_query
from dashboard.plans import field_plan


def animation(example, parameters=None):
    settings, complaints = read_query(
        f"example={example}" + (f"&parameters={parameters}" if parameters else "")
    )
    assert not complaints
    return field_plan(settings).solutions()[0].u[0]


@pytest.mark.parametrize("a", [0.25, 0.53])
def test_nagumos_fronts_move_at_the_stated_speed(a):
    """One front alone, since two that are near draw each other in."""
    u = animation("nagumo", f"a={a};sigma=0&initial=1/(1 + exp((x - 40)/sqrt(2)))")
    speed = 100 * (u[-1].mean() - u[64].mean()) / 50
    assert speed == pytest.approx(2**0.5 * (0.5 - a), rel=0.02)


def test_quicker_waves_of_heat_reach_less_far():
    slow, quick = (np.ptp(animation("heated-rod", f"omega={w};sigma=0")[64:, 16]) for w in (5, 20))
    assert quick < slow / 3


def test_burgers_wave_runs_the_way_of_its_sign():
    right, left = (animation("burgers", f"c={c}")[24].argmax() / 96 for c in (60, -60))
    assert left < 0.3 < 0.7 < right


def test_a_nudge_changes_the_late_picture_of_kuramoto_and_sivashinsky():
    one, other = (animation("kuramoto-sivashinsky", f"sigma={s}") for s in (0.05, 0.055))
    assert np.corrcoef(one[16], other[16])[0, 1] > 0.99
    assert np.corrcoef(one[-1], other[-1])[0, 1] < 0.5


def test_the_mixture_parts_and_keeps_its_mean():
    u = animation("cahn-hilliard", "m=0.3;sigma=0.05")
    assert u[-1].mean() == pytest.approx(0.3, abs=0.01)
    assert np.ptp(u[-1]) > 1.8


def test_a_quadratic_term_turns_stripes_into_spots():
    stripes, spots = (animation("swift-hohenberg", f"r=0.4;b={b}")[-1] for b in (0, 1))
    assert abs(np.mean(stripes**3)) < 0.01 < 0.1 < np.mean((spots - spots.mean()) ** 3)


def test_turings_pattern_needs_its_threshold():
    below, above = (np.ptp(animation("turing", f"b={b}")[-1, 0]) for b in (3.5, 6))
    assert below < above / 10
