"""Projectors, keyboards and phones."""

import re
from urllib.parse import unquote

import numpy as np
from playwright.sync_api import expect

from dashboard.settings.drawing import encode

GREY = "#9aa2ad"


def test_keys_play_step_and_change_the_noise_and_the_scheme(visit):
    screen = visit("paths=4")
    page = screen.page
    screen.press("body", ",")
    expect(page.locator("#clock")).to_have_text("t = 0.99")
    screen.press("body", "n").press("body", "s")
    expect(page.locator("#field-caption")).to_contain_text("Euler")
    expect(page.locator("#field-caption")).to_contain_text("seed 1")
    screen.press("body", "Space")
    expect(page.get_by_role("button", name="Pause")).to_be_visible()


def test_pin_keeps_the_present_curves_in_grey(visit):
    screen = visit("paths=4")
    before = screen.drawn("chart", "points")["y"]
    screen.press("body", "p").type("k", "0.5")
    points = screen.drawn("chart", "points")
    kept = [y for y, colour in zip(points["y"], points["colour"], strict=True) if colour == GREY]
    assert sorted(kept) == sorted(before)
    assert GREY in screen.drawn("curves", "lines")["colour"]
    assert GREY not in screen.click("#pin").drawn("chart", "points")["colour"]


def test_presenter_mode_thickens_the_lines_and_the_dark_theme_is_dark(visit):
    screen = visit("paths=4")
    page = screen.page
    (width,) = screen.drawn("curves", "lines")["width"]
    screen.press("body", "l").press("body", "d")
    assert screen.drawn("curves", "lines")["width"][0] > 1.5 * width
    expect(page.locator("body")).to_have_css("background-color", "rgb(17, 21, 27)")
    assert page.evaluate("document.documentElement.scrollHeight <= innerHeight")


def test_presenter_mode_keeps_every_column_beside_a_lesson(visit):
    page = visit("lesson=effort&presenter=1&paths=2&square=1").page
    expect(page.locator("#summary thead th:visible")).to_have_count(4)
    assert page.locator("#summary").evaluate("table => table.scrollWidth <= table.clientWidth")


def test_the_equation_is_read_out_in_words_and_a_download_keeps_the_focus(visit):
    page = visit("example=heat&paths=2").page
    spoken = page.locator("#maths").aria_snapshot()
    assert "Laplace(u)" in spoken
    assert "\\" not in spoken
    page.click("#open-share")
    button = page.locator('[data-download="field.npz"]')
    with page.expect_download():
        button.press("Enter")
    expect(button).to_be_focused()


def test_every_control_has_a_name_and_can_be_reached_by_tab(visit):
    page = visit("paths=2").page
    page.evaluate("document.querySelectorAll('details').forEach(part => part.open = true)")
    controls = page.locator("#app :is(input, select, button):visible").all()
    assert len(controls) > 30
    for control in controls:
        assert '"' in control.aria_snapshot().splitlines()[0].partition(":")[0]

    page.evaluate("document.addEventListener('focusin', e => e.target.dataset.reached = 1)")
    for _ in range(len(controls) + 5):
        page.keyboard.press("Tab")
    missed = "#app :is(input:not([type=radio]), select, button):visible:not([data-reached])"
    assert page.locator(missed).count() == 0


def test_on_a_phone_the_parts_stack_and_nothing_overflows(visit):
    screen = visit("paths=4", size=(390, 844), has_touch=True, is_mobile=True)
    page = screen.page
    boxes = [page.locator(part).bounding_box() for part in ("#field", "#controls", "#plot")]
    assert [box["y"] for box in boxes] == sorted(box["y"] for box in boxes)
    assert all(350 < box["width"] <= 390 for box in boxes)
    assert page.locator("#chart canvas").first.bounding_box()["height"] > 250
    assert page.evaluate("document.documentElement.scrollWidth") == 390
    page.tap("text=Your own equation")
    page.tap("#open-share")
    expect(page.locator("#code")).to_be_visible()
    assert page.evaluate("document.documentElement.scrollWidth") == 390
    assert page.locator("#share").bounding_box()["width"] <= 390


def test_the_shortcuts_work_whatever_was_used_last(visit):
    screen = visit("paths=2")
    page, keys = screen.page, screen.page.keyboard
    page.focus("#example")
    keys.press("n")  # with which "Nagumo fronts" begins
    expect(page.locator("#seed")).to_have_value("1")
    expect(page.locator("#example")).to_have_value("wang-gan-1")

    clicked = ["#new-noise", "#more summary", "#formula", "[data-opens=numbers]", "#other-views"]
    for number, control in enumerate(clicked):
        screen.click(control)
        keys.press("Escape")
        keys.press("Space")
        expect(page.locator("#play")).to_have_attribute("aria-label", ["Pause", "Play"][number % 2])
    expect(page.locator("#seed")).to_have_value("2")
    expect(page.locator("#formula")).to_be_checked()
    expect(page.locator("dialog[open]")).to_have_count(0)

    page.fill("#N", "8")
    keys.press("Escape")
    keys.press("n")
    expect(page.locator("#seed")).to_have_value("3")
    assert len(screen.settle().field()) == 8

    # Space still presses what Tab has reached, and a button that hides hands on the focus.
    page.focus("#compare")
    keys.press("Tab")
    keys.press("Space")
    expect(page.locator("#seed")).to_have_value("4")
    page.evaluate("document.activeElement.hidden = true")
    expect(page.locator("#controls button:visible:focus")).to_have_count(1)
    expect(page.locator(".figure [tabindex='0']")).to_have_count(0)


TEXT_SIZES = """() => [...document.querySelectorAll("#app *")].map((part) => {
    const hasText = [...part.childNodes].some((node) => node.data?.trim()) || part.matches("input");
    const size = part.checkVisibility() && hasText && parseFloat(getComputedStyle(part).fontSize);
    return (part.sizes ??= []).push(size) && [part.outerHTML.slice(0, 60), ...part.sizes.slice(-2)];
})"""
TITLES_FIT = """["curves", "history", "chart"].every((id) => {
    const { view, holder } = document.getElementById(id).figure;
    const ruler = document.createElement("canvas").getContext("2d");
    const { width, height, hcenter, vcenter } = view.frame.bbox;
    const rooms = [Math.min(hcenter, holder.clientWidth - hcenter), vcenter];
    return width && height && [view.model.below[0], view.model.left[0]].every((axis, i) => {
        ruler.font = `${axis.axis_label_text_font_size} ${axis.axis_label_text_font}`;
        const lines = axis.axis_label.split("\\n");
        return lines.every((line) => ruler.measureText(line).width <= 2 * rooms[i]);
    });
})"""


def test_presenter_mode_is_larger_on_any_projector(visit):
    screen = visit("paths=2&vary=time")
    page = screen.page
    for width, height in [(1280, 720), (1920, 1080), (1024, 768)]:
        page.set_viewport_size({"width": width, "height": height})
        page.evaluate(TEXT_SIZES)
        screen.press("body", "l")
        sizes = [entry for entry in page.evaluate(TEXT_SIZES) if len(entry) == 3 and all(entry)]
        assert len(sizes) > 40
        assert [text for text, usual, large in sizes if large < usual] == []
        page.wait_for_function(TITLES_FIT)
        page.wait_for_function("document.getElementById('curves').figure.frame().width > 280")
        assert page.evaluate("document.documentElement.scrollHeight <= innerHeight")
        screen.press("body", "l")


def test_a_drawings_qr_code_has_squares_nearly_as_large_as_a_plain_links(visit):
    x = np.linspace(-1, 1, 32)
    drawing = encode(np.exp(-((np.hypot(x[:, None], x - 0.3) / 0.4) ** 4)))
    page = visit(f"example=heat&dim=2&N=4&view=wiener&drawing={drawing}", size=(1024, 768)).page
    page.click("#open-share")
    code = page.locator("#code")
    expect(code).to_be_in_viewport(ratio=0.99)
    svg = unquote(code.get_attribute("src"))
    side, scale = (float(re.search(rf"{key}\D+(\d+)", svg)[1]) for key in ("width", "scale"))
    assert code.bounding_box()["width"] / (side / scale) >= 7


def test_a_slider_keeps_its_width_while_its_number_is_typed(visit):
    page = visit("N=4&view=stability").page
    before = page.locator("#decay-slider").bounding_box()
    page.focus("#decay")
    assert page.locator("#decay-slider").bounding_box() == before
    box = page.locator("#decay").bounding_box()
    assert box["x"] + box["width"] <= before["x"] + before["width"] + 2
