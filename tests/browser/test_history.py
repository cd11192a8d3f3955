"""Nothing that the user made is lost: Undo and Redo, refused text, and drawings."""

import re

from playwright.sync_api import expect

QUICK = "N=8&paths=2&view=wiener"
AS_A_FIGURE = """() => {
    controls.append(Object.assign(document.createElement("p"), { id: "in-figure" }));
    document.documentElement.dataset.embed = "full";
    window.k.blur();
}"""
UNDO, REDO = "Control+z", "Control+Shift+z"


def value(screen, key):
    return screen.page.evaluate("async (key) => (await import('spde/client')).value(key)", key)


def stroke(screen, height):
    page = screen.page
    page.evaluate("new Promise((done) => setTimeout(requestAnimationFrame, 200, done))")
    box = page.evaluate("document.querySelector('#curves').figure.frame().toJSON()")
    page.mouse.move(box["left"] + 0.2 * box["width"], box["top"] + height * box["height"])
    page.mouse.down()
    page.mouse.move(box["left"] + 0.6 * box["width"], box["top"] + height * box["height"], steps=2)
    page.mouse.up()
    return screen.settle()


def test_undo_takes_back_one_action_at_a_time_and_redo_repeats_it(visit):
    screen = visit(f"{QUICK}&g=a&parameters=a=1")
    page = screen.page
    expect(page.locator("#undo-any")).to_be_hidden()

    screen.click("#open-editor").type("f", "-u").type("g", "sine(u)").click("#undo-edit")
    expect(page.locator("#g")).to_have_value("a")
    expect(page.locator("#g-error")).to_be_empty()
    expect(page.locator("#f")).to_have_value("-u")
    screen.click("#redo-edit")
    expect(page.locator("#g")).to_have_value("sine(u)")
    expect(page.locator("#g-error")).to_contain_text("Did you mean sin")
    screen.press("#g", UNDO)
    expect(page.locator("#g")).to_have_value("a")
    page.locator("#g").press_sequentially("7")
    screen.press("#g", UNDO)  # the box undoes its own typing first
    assert (page.input_value("#g"), value(screen, "f")) == ("a", "-u")

    stroke(screen.type("editor-T", "2").click("#pencil"), 0.2).click("#run")
    slider = page.locator("#parameter-a").bounding_box()
    page.mouse.move(slider["x"] + slider["width"] / 2, slider["y"] + slider["height"] / 2)
    page.mouse.down()
    page.mouse.move(slider["x"] + slider["width"], slider["y"] + slider["height"] / 2, steps=5)
    page.mouse.up()
    screen.settle().click("#toggle-presenter")

    def work():
        return value(screen, "T"), bool(value(screen, "drawing")), value(screen, "parameters")

    states = [("2", True, "a=2"), ("2", True, "a=1"), ("2", False, "a=1"), ("1", False, "a=1")]
    for state in states[:-1]:
        assert work() == state
        screen.press("body", UNDO)
    for state in reversed(states[1:]):
        assert work() == state
        screen.press("body", REDO)
    assert (work(), value(screen, "presenter")) == (states[0], "1")

    chosen = page.locator("#example option:checked")
    expect(chosen).to_have_text("Edited: Wang and Gan, Example 1")
    page.select_option("#example", label="Wang and Gan, Example 1")
    expect(page.locator("#f")).to_have_value("1 - 2*u")
    expect(chosen).to_have_text("Wang and Gan, Example 1")
    screen.settle().click("#undo-any")
    assert (work(), value(screen, "f")) == (states[0], "-u")


def test_refused_text_stays_with_its_message_where_the_user_is_looking(visit):
    screen = visit(QUICK, size=(390, 720), has_touch=True)
    page = screen.page
    screen.click("#open-editor").page.fill("#f", "-au")
    screen.click("#close-editor")
    reminder = page.locator("#refusals p")
    expect(reminder).to_contain_text("Drift f was not changed")
    expect(reminder).to_be_in_viewport(ratio=1)
    screen.click("#refusals button:text('Edit')")
    expect(page.locator("#f")).to_have_value("-au")
    expect(page.locator("#f")).to_be_focused()
    expect(reminder).to_have_count(0)
    screen.click("#f-error button:text('Make a a parameter')").click("#close-editor")

    row = page.locator("[data-parameter=a]")
    row.locator(".value").fill("one")
    screen.press("[data-parameter=a] .value", "Enter").press("#N-slider", "ArrowLeft")
    expect(row.locator(".value")).to_have_value("one")
    expect(row.locator(".error")).to_contain_text("Write a number")
    expect(row.locator("[aria-invalid=true]")).to_have_count(1)

    screen.click("#more-schemes").type("own", "Y + dt")
    expect(page.locator("#own-error")).not_to_contain_text("character")
    screen.click("#more-schemes").click("#refusals button:text('Discard')")
    expect(page.locator("#own")).not_to_have_value("Y + dt")

    for text, shown in [("1/30000", "1/30000"), ("0.0001/pi", "3.183098861837907e-05")]:
        expect(screen.type("k", text).page.locator("#k")).to_have_value(shown)
        assert page.evaluate("(box => box.scrollWidth <= box.clientWidth)(window.k)")
    assert page.evaluate("document.documentElement.scrollWidth") <= 390

    screen.type("k", "0.005").page.evaluate(AS_A_FIGURE)
    assert page.evaluate("(box => box.scrollWidth <= box.clientWidth)(window.k)")


def test_each_component_keeps_its_own_formula_mistake_and_drawing(visit):
    screen = visit(QUICK).click("#open-editor")
    page = screen.page
    screen.type("f", "u - u^3 - v").click("[name=components][value='2']")
    assert value(screen, "f") == "u - u^3 - v; 0"
    screen.type("g-v", "u +* 1")
    expect(page.locator("#editor [aria-invalid=true]")).to_have_id("g-v")
    expect(page.locator("#g-error code")).to_have_text("u +* 1")

    stroke(screen.click("#pencil"), 0.2)
    drawn_u = value(screen, "drawing")
    stroke(screen.click("#components button:text('v')"), 0.7)
    assert re.fullmatch(f"{re.escape(drawn_u)};.+", value(screen, "drawing"))
    assert value(screen.click("#erase"), "drawing") == drawn_u
    assert value(screen.click("#undo"), "drawing") != drawn_u
    assert value(screen.type("initial-v", "x"), "drawing") == drawn_u
