import pytest

from dashboard.address import read_query
from dashboard.plans import plot_plan

pytestmark = pytest.mark.slow


@pytest.mark.parametrize("view", ["spectrum", "ensemble", "variance"])
def test_paths_too_large_to_average_are_refused_with_the_remedy(view):
    settings, _ = read_query(f"example=heat&k=1&N=16&M=64&scheme=explicit&paths=4&view={view}")
    with pytest.raises(ValueError, match=r"too large to average.*raise M"):
        plot_plan(settings).compute("numpy")
