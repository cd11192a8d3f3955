"""Any link gets a page, plans within the limit on work, and complaints about the rest."""

import json
import pickle
import random
from urllib.parse import quote

import pytest

from dashboard.conversation.decisions import decide, decide_without_formulas
from dashboard.plans import Planned, field_plan, limits
from dashboard.settings import CONTROLS, GALLERY, Settings
from spdecore import solving
from spdecore.solving import compiling_seconds

NUMBERS = ("0", "1", "2", "3", "7", "64", "256", "1048576", "1e-9", "1e9", "-1", "nan", "9" * 400)
FORMULAS = (
    *("u", "0", "1/0", "1/u", "x t", "a u", "u; v", "sqrt(u)", "log(x)", "1e99 u^9", "u_x", "-Δ²u"),
    *("Δ(u^3 - u)", "dx(u^u^u^u)", "9^9^9^u", "u < 0.5", "j^-2", "(" * 50, "0, 1e-9", "a=1e99"),
    *("Y + h f(f(Y))", "Y/h", "exp(h A) Y^Y", "a=9^99;b=a^99;Y+h b", "A^(-1) Y", "dg(Y) dW", ""),
)
LONG_F = "+".join(f"log10(u*u+{i})" for i in range(2, 25))
NESTED = "Y+h " + "f(" * 15 + "Y" + ")" * 15


def decided(**texts):
    link = "&".join(f"{key}={quote(text)}" for key, text in texts.items())
    return decide(Settings.of(), {"address": link})


def random_texts(dice):
    texts = {}
    for key in dice.sample(sorted(CONTROLS), dice.randint(1, 7)):
        kind = CONTROLS[key].kind
        if hasattr(kind, "labels"):
            texts[key] = dice.choice(sorted(kind.labels))
        elif isinstance(getattr(Settings.of(), key), str):
            texts[key] = dice.choice(FORMULAS)
        else:
            texts[key] = dice.choice(NUMBERS)
    for key in ("example", "view", "vary"):
        texts[key] = dice.choice(sorted(CONTROLS[key].kind.labels))
    return texts


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(3))
def test_any_link_gives_a_page_and_plans_within_the_limit(seed, never_hangs):
    dice = random.Random(seed)
    for _ in range(40):
        texts = random_texts(dice)
        with never_hangs(texts):
            decision = pickle.loads(pickle.dumps(decided(**texts)))
        assert json.loads(decision.state)["address"], texts
        for planned in (decision.plans["field"], decision.plans["plot"]):
            if isinstance(planned, Planned):
                assert planned.seconds <= limits.DEFAULT_WORK_SECONDS, texts


@pytest.mark.parametrize("texts", [{"g": LONG_F}, {"f": LONG_F, "own": NESTED}])
def test_the_limit_on_work_counts_long_formulas_and_schemes(texts, monkeypatch):
    monkeypatch.setenv("SPDE_WORK_SECONDS", "120")
    sizes = {"N": "256", "M": str(2**20), "embed": "field"}
    assert not json.loads(decided(**sizes).state)["complaints"]
    complaint, *_ = json.loads(decided(**sizes, **texts).state)["complaints"]
    assert "and the limit is 120" in complaint["message"]


def test_the_limit_on_a_study_counts_long_formulas():
    assert isinstance(decided(paths="1000").plans["plot"], Planned)
    refusal = decided(paths="1000", g=LONG_F).plans["plot"]
    assert f"and the limit is {limits.DEFAULT_WORK_SECONDS}" in str(refusal)


@pytest.mark.parametrize("example", GALLERY)
def test_the_gallerys_formulas_add_nothing_to_the_estimate(example):
    plan = field_plan(Settings.of(example))
    assert plan.seconds == solving.seconds(plan.problem, plan.runs)
    assert compiling_seconds(plan.problem, ["euler", "milstein", "rk"]) == 0


def test_a_slow_request_without_a_new_formula_is_refused_whole():
    decision = decide_without_formulas(Settings.of(), {"changes": {"dim": "3"}}, "Too slow.")
    assert decision.settings == Settings.of()
    assert [c["key"] for c in json.loads(decision.state)["complaints"]] == ["dim"]
