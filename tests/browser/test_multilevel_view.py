import re

from playwright.sync_api import expect

import spdecore as sc


def test_the_menu_opens_the_librarys_estimate_and_its_boxes(visit):
    screen = visit("paths=2")
    expect(screen.page.locator("#observable")).to_be_hidden()
    screen.page.select_option("#other-views", "view=multilevel")
    screen.settle().type("tolerance", "0.01").type("observable", "x*u")
    estimate = sc.expectation(sc.examples["wang-gan-1"], "x*u", 0.01)
    expect(screen.page.locator("#sentence")).to_contain_text(estimate.written())
    assert [row[3] for row in screen.numbers()] == [f"{own.paths:,}" for own in estimate.levels]
    expect(screen.page).to_have_url(re.compile(r"tolerance=0\.01"))

    screen.type("observable", "u^")
    expect(screen.page.locator("#observable-error")).to_contain_text("formula ends")
    screen.type("tolerance", "1e-8")
    expect(screen.page.locator("#plot .overlay")).to_contain_text("out of reach")


def test_the_levels_fill_in_and_can_be_stopped(server, open_page):
    page = open_page(f"{server}?view=multilevel&tolerance=0.00012").page
    expect(page.locator("#sentence")).to_contain_text("±")
    page.click("#plot .action")
    expect(page.locator("#plot .action")).to_have_text("Continue")
    expect(page.locator("#sentence")).to_contain_text("not reached yet")
