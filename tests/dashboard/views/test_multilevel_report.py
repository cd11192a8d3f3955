import json
from dataclasses import replace

import pytest

import spdecore as sc
from dashboard.page.messages import encode
from dashboard.views.multilevel import multilevel_report

EXAMPLE = sc.examples["wang-gan-1"]


def test_the_points_are_the_levels_and_the_sentence_is_the_estimate():
    estimate = sc.expectation(EXAMPLE, "u^2", 0.005)
    report = multilevel_report(estimate)
    means, variances, _, *tags = report.chart.series
    assert list(means.y) == [abs(level.mean) for level in estimate.levels]
    assert list(variances.y) == [level.variance for level in estimate.levels]
    assert tags[-1].tag == str(estimate.levels[-1].paths)
    assert estimate.written() in report.sentence
    assert "gain nothing" in multilevel_report(replace(estimate, plain_cost=1)).sentence


@pytest.mark.parametrize(("g", "observable"), [("0", "u"), ("1", "0"), ("1", "1")])
def test_every_stage_can_be_drawn_also_where_nothing_varies(g, observable):
    stages = []
    sc.expectation(replace(EXAMPLE, g=g), observable, 0.05, progress=stages.append, backend="numpy")
    for estimate in (replace(stages[0], levels=()), *stages):
        chart = json.loads(encode(multilevel_report(estimate)))["chart"]
        assert chart["series"] or chart["message"]
    assert "no path differed" in multilevel_report(stages[-1]).sentence


def test_a_level_with_one_path_is_sent_without_an_error_bar():
    estimate = sc.expectation(EXAMPLE, "u^2", 0.05, backend="numpy")
    *levels, last = estimate.levels
    levels.append(replace(last, paths=1, variance=0))
    report = json.loads(encode(multilevel_report(replace(estimate, levels=levels))))
    means = report["chart"]["series"][0]
    assert means["y"][-1] > 0
    assert [high is None for high in means["high"]] == [False] * (len(levels) - 1) + [True]
