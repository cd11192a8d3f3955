"""A plot that is refused names only remedies that the page offers."""

import pytest

from dashboard.address import read_query
from dashboard.plans import plot_plan


@pytest.mark.parametrize("query", ["f=-1e7u&vary=space", "k=1e5&scheme=explicit&vary=effort"])
def test_a_study_that_needs_too_many_steps_does_not_ask_for_other_levels(query):
    with pytest.raises(ValueError, match=r"very long: choose another plot, or shorten T\.$"):
        plot_plan(read_query(query)[0])
