"""What is visible determines the picture, and a download is that picture."""

import re

import numpy as np
from playwright.sync_api import expect

from dashboard.settings.drawing import encode


def svg_words(page, card):
    """matplotlib writes each text of an SVG as a comment beside its outlines."""
    with page.expect_download() as arrival:
        page.click(f"[data-download='{card}.svg']")
    svg = arrival.value.path().read_text("utf-8")
    return " ".join(" ".join(re.findall("<!-- (.*?) -->", svg)).split())


def test_pinned_curves_are_named_downloaded_and_let_go_with_their_axes(visit):
    screen = visit("N=16&paths=2&vary=time")
    page = screen.page
    page.locator("#time").fill("40")
    order = " ".join(page.locator("#summary tbody tr td").first.text_content().split())
    screen.click("#pin").type("decay", "3")
    expect(page.locator("#plot-pinned")).to_contain_text("Pinned, in grey: decay r = 2.")
    expect(page.locator("#plot-pinned")).to_contain_text(f"Euler {order}")
    expect(page.locator("#field-pinned")).to_have_text("Pinned, in grey: decay r = 2.")

    page.click("#open-share")
    field, plot = svg_words(page, "field"), svg_words(page, "plot")
    for words in ("t = 0.31", "k = 0.005", "r = 3", "Pinned, in grey: decay r = 2."):
        assert words in field
    assert f"Euler {order}" in plot
    page.click("#open-python")
    expect(page.locator("#script")).to_have_value(re.compile("frame = 40.*pinned_curves", re.S))
    page.keyboard.press("Escape")
    page.keyboard.press("Escape")

    screen.click("#more summary").type("T", "2")
    expect(page.locator("#field-pinned")).to_contain_text("let go")
    expect(page.locator("#plot-pinned")).to_contain_text("r = 2, T = 1.")
    page.select_option("#other-views", "view=wiener")
    expect(page.locator("#plot-pinned")).to_contain_text("let go")
    expect(page.locator("#pin")).to_have_attribute("aria-pressed", "false")


def test_nothing_hidden_or_stale_is_left_behind(visit):
    screen = visit("N=8&paths=2").click("#more summary")
    page, ladder = screen.page, screen.page.locator("#full-ladder")
    numbers = [row[:5] for row in screen.numbers()]
    expect(screen.type("T", "2").page.locator("#fit")).to_be_checked()
    expect(screen.type("T", "1").page.locator("#fit")).not_to_be_checked()
    assert [row[:5] for row in screen.numbers()] == numbers

    ladder.click()
    expect(ladder).to_have_text("Back to the live ladder")
    page.click("[data-sets*='vary=time']")
    screen.click("[data-sets*='vary=effort']")
    expect(ladder).to_have_text("Run the paper's ladder")
    assert [row[:5] for row in screen.numbers()] == numbers

    page.select_option("#other-views", "view=wiener")
    screen.settle().type("paths", "4096").type("N", "256")
    page.select_option("#other-views", "view=budget")
    expect(page.locator("#plot")).to_have_attribute("data-state", "refused")
    expect(page.locator("#plot-title")).to_have_text("Error budget")
    expect(page.locator("#numbers-table")).to_have_text(page.text_content("#plot .overlay"))
    expect(page.locator("#sentence")).to_be_empty()
    screen.press("body", "Control+z")
    expect(page.locator("#chart")).to_be_visible()
    assert screen.numbers()


def test_on_a_phone_a_link_to_the_full_ladder_waits_for_its_button(visit):
    screen = visit("ladder=full&paths=2", size=(390, 720), has_touch=True)
    page, ladder = screen.page, screen.page.locator("#full-ladder")
    assert max(int(row[1]) for row in screen.numbers()) == 32
    expect(page.locator("#complaints")).to_contain_text("press “Run the paper's ladder”")
    expect(page.locator("#complaints")).to_be_in_viewport()
    ladder.click()
    expect(ladder).to_have_text("Back to the live ladder")
    expect(page.locator("#complaints")).to_be_empty()


def test_a_link_too_long_for_a_qr_code_blames_its_drawing_and_still_opens(visit, open_page):
    rough = np.random.default_rng(0).random((3, 32, 32))  # which compression cannot shorten
    drawing = ";".join(map(encode, rough))
    screen = visit(f"example=heat&dim=2&components=3&N=4&view=stability&drawing={drawing}")
    page = screen.page
    page.click("#open-share")
    expect(page.locator("#share-error")).to_contain_text("it holds your drawing. Copy the link")
    expect(page.locator("#code")).to_be_hidden()
    copy = open_page(page.input_value("#link")).settle()
    assert copy.drawn("heat", "image") == screen.drawn("heat", "image")
