"""A link that is cut or falls silent, through a proxy on loopback."""

import re
import socket
import threading
from contextlib import suppress
from urllib.parse import urlsplit

import pytest
from playwright.sync_api import expect

QUERY = "N=8&paths=2"
GREY = "#9aa2ad"


class Proxy:
    """Passes connections on to a port. A request whose first line holds `refuses` is dropped."""

    def __init__(self, port):
        self.port, self.refuses = port, None
        self._listener = socket.create_server(("127.0.0.1", 0))
        self.own_port = self._listener.getsockname()[1]
        self._ends, self._mute = [], set()
        threading.Thread(target=self._accept, daemon=True).start()

    def cut(self):
        self.refuses = b""
        for end in self._ends:
            with suppress(OSError):
                end.shutdown(socket.SHUT_RDWR)

    def fall_silent(self):
        """The websockets stay open, and never carry anything again: so it is after roaming."""
        self.refuses = b""
        self._mute.update(self._ends)

    def mend(self):
        self.refuses = None

    def close(self):
        self.cut()
        for end in (self._listener, *self._ends):
            end.close()

    def _accept(self):
        with suppress(OSError):
            while True:
                near = self._listener.accept()[0]
                far = socket.create_connection(("127.0.0.1", self.port))
                self._ends += [near, far]
                for ends in ((near, far), (far, near)):
                    threading.Thread(target=self._pass, args=ends, daemon=True).start()

    def _pass(self, source, target):
        with suppress(OSError):
            while data := source.recv(65536):
                if data.startswith((b"GET ", b"HEAD ")):
                    if self.refuses is not None and self.refuses in data.partition(b"\r")[0]:
                        break
                    data = data.replace(b"host:%d" % self.own_port, b"host:%d" % self.port)
                if source not in self._mute:
                    target.sendall(data)
        for end in (source, target):
            with suppress(OSError):
                end.shutdown(socket.SHUT_RDWR)


@pytest.fixture
def proxy(server, open_page):
    proxy = Proxy(urlsplit(server).port)
    proxy.url = f"http://localhost:{proxy.own_port}/dashboard"
    yield proxy
    # The browser rightly logs each connection that fails, but no script may.
    open_page.troubles[:] = [
        trouble
        for trouble in open_page.troubles
        if not any(word in trouble.lower() for word in ("net::err", "websocket"))
    ]
    proxy.close()


def pinned(screen):
    points = screen.drawn("curves", "points")
    return [y for y, colour in zip(points["y"], points["colour"], strict=True) if colour == GREY]


def test_a_silent_link_fades_the_pictures_and_a_slider_moved_meanwhile_counts(proxy, open_page):
    screen = open_page(f"{proxy.url}?{QUERY}").settle()
    page = screen.page
    page.evaluate("window.neverReloaded = true")
    proxy.fall_silent()
    page.press("#decay-slider", "ArrowRight")
    page.select_option("#example", "heat")  # which undoes that
    page.press("#N-slider", "ArrowRight")
    expect(page.locator("#offline")).to_contain_text("cannot be reached")
    expect(page.locator("#offline")).to_be_visible()
    for figure in ("#curves", "#chart"):
        expect(page.locator(figure)).to_have_css("opacity", "0.3")
    page.fill("#k", "0.05")
    page.press("#k", "Enter")
    proxy.mend()
    expect(page.locator("#offline")).to_be_hidden()
    expect(page.locator("#field-caption")).to_contain_text("N = 12")
    page.wait_for_url("**example=heat&N=12&k=0.05&decay=2&**")
    expect(page.locator("#curves")).to_have_css("opacity", "1")
    assert len(screen.settle().field()) == 12
    assert page.evaluate("window.neverReloaded")


def test_a_cut_keeps_pinned_curves_an_open_answer_and_what_was_asked_meanwhile(proxy, open_page):
    screen = open_page(f"{proxy.url}?lesson=galerkin").settle()
    page = screen.page
    screen.click("#step-show").click("#pin")
    answer = page.text_content("#step-explanation")
    before = pinned(screen)
    assert answer
    assert before
    proxy.cut()
    expect(page.locator("#offline")).to_be_visible()
    page.click("#new-noise")
    page.click("#open-share")
    expect(page.locator("#link")).to_have_value(re.compile("&seed=1&"))
    expect(page.locator("#code")).to_be_hidden()
    page.wait_for_timeout(2000)  # long enough for a retry to fail
    proxy.mend()
    expect(page.locator("#offline")).to_be_hidden()
    page.wait_for_url("**seed=1**")
    expect(page.locator("#code")).to_be_visible()
    expect(page.locator("#link")).to_have_value(re.compile("&seed=1&"))
    screen.settle()
    expect(page.locator("#step-explanation")).to_have_text(answer)
    expect(page.locator("#pin")).to_have_attribute("aria-pressed", "true")
    assert pinned(screen) == before


@pytest.mark.parametrize("lost", [b"/ws", b"/bokeh-mathjax"], ids=["websocket", "script"])
def test_a_first_load_that_is_cut_goes_on_by_itself(proxy, open_page, lost):
    proxy.refuses = lost
    screen = open_page(f"{proxy.url}?{QUERY}")
    expect(screen.page.locator("#offline")).to_be_visible()
    proxy.mend()
    expect(screen.page.locator("#field-caption")).to_contain_text("N = 8")
    expect(screen.page.locator("#offline")).to_be_hidden()
    assert len(screen.settle().field()) == 8
