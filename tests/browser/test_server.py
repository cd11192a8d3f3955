"""A server's life: closed tabs, dead workers and Ctrl-C."""

import re
import signal
import time
from urllib.parse import urlsplit

import psutil
import pytest
from playwright.sync_api import expect

PANEL_SERVE = ("panel", "serve", "dashboard", "--address", "127.0.0.1")
LONG_WORK = "ladder=full&paths=160"


@pytest.fixture(scope="module")
def own_server(browser, start_server):
    with start_server(*PANEL_SERVE) as (process, url):
        yield psutil.Process(process.pid), url


def seconds_worked(server):
    return sum(worker.cpu_times().user for worker in server.children())


def test_closing_the_tab_stops_its_work(own_server, open_page):
    server, url = own_server
    page = open_page(f"{url}?{LONG_WORK}").page
    expect(page.locator("#plot-status")).to_contain_text("of 160 paths")
    page.close()
    for _ in range(12):  # left alone, the study would take most of a minute
        before = seconds_worked(server)
        time.sleep(1)
        if seconds_worked(server) - before < 0.05:
            return
    pytest.fail("the workers are still busy")


def test_a_visitor_whose_worker_dies_is_told_and_can_go_on(own_server, open_page):
    server, url = own_server
    screen = open_page(f"{url}?{LONG_WORK}")
    expect(screen.page.locator("#plot-status")).to_contain_text("of 160 paths")
    for worker in server.children():
        worker.kill()
    expect(screen.page.locator("#plot .overlay")).to_contain_text("has been replaced")
    screen.page.get_by_role("button", name="Try again").click()
    expect(screen.page.locator("#plot-status")).to_contain_text("of 160 paths")
    assert len(screen.field()) == 32


def test_ctrl_c_ends_all_and_after_a_restart_the_page_comes_back(start_server, open_page):
    with start_server(*PANEL_SERVE) as (process, url):
        screen = open_page(f"{url}?{LONG_WORK}&seed=5")
        page, field = screen.page, screen.field()
        expect(page.locator("#plot-status")).to_contain_text("of 160 paths")
        page.evaluate("window.neverReloaded = true")
        lines = []
        page.on("websocket", lambda line: lines.append(line))
        workers = psutil.Process(process.pid).children()
        process.send_signal(signal.SIGINT)
        process.wait(30)
        _, alive = psutil.wait_procs(workers, timeout=5)
        assert workers
        assert [worker for worker in alive if worker.status() != psutil.STATUS_ZOMBIE] == []
        expect(page.locator("#offline")).to_be_visible()
    with start_server(*PANEL_SERVE, port=urlsplit(url).port):
        expect(page.locator("#offline")).to_be_hidden()
        expect(page.locator("#field")).to_have_attribute("data-state", "done")
        assert screen.field() == pytest.approx(field, abs=1e-4)
        assert page.evaluate("window.neverReloaded")
        assert len(lines) == 1
        page.close()
    open_page.troubles.clear()  # the browser rightly logs the lost connection


def test_in_a_classroom_the_shared_link_names_an_address_that_works(start_server, open_page):
    """Chromium takes any name under .localhost for this computer, so nothing leaves it."""
    with start_server("dashboard", "serve", "--classroom", "lectern.localhost") as (_, url):
        lecturer = open_page(f"{url}?N=8&paths=2").settle().click("#open-share")
        expect(lecturer.page.locator("#link")).to_have_value(re.compile("^http://lectern"))
        student = open_page(lecturer.page.input_value("#link")).settle()
        assert student.field() == pytest.approx(lecturer.field(), abs=1e-4)
        for screen in (lecturer, student):
            screen.page.close()
