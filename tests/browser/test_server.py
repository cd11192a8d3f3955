"""A server's life: closed tabs, dead workers and Ctrl-C."""

import signal
import time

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


def test_ctrl_c_ends_the_server_and_its_workers_and_the_page_says_so(start_server, open_page):
    with start_server(*PANEL_SERVE) as (process, url):
        page = open_page(f"{url}?{LONG_WORK}").page
        expect(page.locator("#plot-status")).to_contain_text("of 160 paths")
        workers = psutil.Process(process.pid).children()
        process.send_signal(signal.SIGINT)
        process.wait(30)
        _, alive = psutil.wait_procs(workers, timeout=5)
        assert workers
        assert [worker for worker in alive if worker.status() != psutil.STATUS_ZOMBIE] == []
        expect(page.locator("#offline")).to_be_visible()
        page.close()
    open_page.troubles.clear()  # the browser rightly logs the lost connection
