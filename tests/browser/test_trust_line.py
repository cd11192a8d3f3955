from playwright.sync_api import expect

WATCH = """() => {
    window.seen = [];
    const line = document.querySelector('#trust-line');
    new MutationObserver(() => seen.push([document.querySelector('#field-caption').textContent,
        line.textContent])).observe(line, { childList: true });
}"""


def test_a_warning_refines_the_field_and_no_verdict_moves_the_picture(visit):
    screen = visit("paths=2")
    page, line = screen.page, screen.page.locator("#trust-line")
    expect(line).to_have_text("At T, about 1 % off in space, under 0.1 % in time.")
    expect(page.locator("#refine")).to_be_hidden()
    assert page.evaluate("document.documentElement.scrollHeight") == 768
    stage = page.locator("#field .stage").bounding_box()

    screen.type("N", "4")
    expect(line).to_contain_text("N is too small")
    page.click("#trust summary")
    expect(page.locator("#trust-notes")).to_contain_text("twice the steps")
    assert page.locator("#field .stage").bounding_box() == stage

    page.evaluate(WATCH)
    expect(page.locator("#refine")).to_have_text("Refine to 1 %")
    screen.click("#refine")
    expect(page.locator("#N")).to_have_value("64")
    expect(page.locator("#K")).to_have_value("auto")
    expect(line).to_contain_text("At T, about 0.")
    seen = page.evaluate("seen")
    assert not any("too small" in text for _, text in seen)
    assert all("=\u00a064" in caption for caption, text in seen if "At T" in text)


def test_a_refinement_that_is_out_of_reach_says_why_and_offers_one_step(visit):
    screen = visit("example=white-noise&N=4&paths=2")
    page = screen.page
    expect(page.locator("#refine")).to_be_visible()
    page.click("#refine")
    expect(page.locator("#trust-line")).to_have_text("1 % is past this page's limits.")
    expect(page.locator("#trust-notes")).to_contain_text("needs at least N")
    expect(page.locator("#refine")).to_contain_text("Raise N to 8")
    screen.click("#refine")
    expect(page.locator("#N")).to_have_value("8")
